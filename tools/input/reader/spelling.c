// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
/* libdaisy links this too, so it allocates and reports nothing. */
#include "base/punycode.h"
#include "input/reader/address.h"
#include "input/reader/spelling.h"

#define DNS_LABEL_MAX 63
/* A Unicode name takes up to four bytes for each one of its ASCII form. */
#define SPELLING_MAX 1024

/* Reports write 192[.]0[.]2[.]7 so that nobody clicks on it. */
static struct slice refang(struct slice text, char copy[SPELLING_MAX])
{
	static const char *const dots[] = { "[.]", "(.)", "{.}", "[dot]", "(dot)" };
	size_t len = 0;

	if (text.len > SPELLING_MAX || slice_find_any(text, "[({") == text.len)
		return text;
	while (text.len) {
		size_t i = 0;

		while (i < ARRAY_SIZE(dots) && !slice_take(&text, dots[i]))
			i++;
		if (i < ARRAY_SIZE(dots)) {
			copy[len++] = '.';
		} else if (slice_take(&text, "[:]")) {
			copy[len++] = ':';
		} else {
			copy[len++] = *text.at;
			text = slice_from(text, 1);
		}
	}
	return (struct slice){ copy, len };
}

static const char *set_range(struct entry *entry, const struct address_range *range,
			     const char *reason)
{
	if (reason)
		return reason;
	entry->key = range->first;
	entry->last = range->last;
	entry->is_range = address_compare(&range->first, &range->last);
	return NULL;
}

const char *entry_join(struct entry *entry, struct slice start, char joint, struct slice end)
{
	struct address_range range;

	entry_clear(entry);
	return set_range(entry, &range, address_join(&range, start, joint, end));
}

static const char *parse_address(struct entry *entry, struct slice text)
{
	char copy[SPELLING_MAX];
	struct address_range range;
	u32 address = 0;

	if (text.len && ip4_scan(text, &address) == text.len) {
		entry->key = daisy_key_ip4(address);
		entry->last = entry->key;
		return NULL;
	}
	return set_range(entry, &range, address_parse(&range, refang(text, copy)));
}

/* Real lists hold underscores, stray hyphens and numeric labels, which resolvers accept too. */
const char *domain_check(struct slice name)
{
	bool numeric = true;
	size_t label = 0;

	for (size_t i = 0; i < name.len; i++) {
		char c = name.at[i];
		/* Without branches: letters and digits come in no order that a CPU could learn. */
		bool is_wordy = is_letter(c) | (c == '-') | (c == '_');

		label = c == '.' ? 0 : label + 1;
		if (label > DNS_LABEL_MAX)
			return "a domain's label has at most 63 bytes";
		if (is_wordy + is_digit(c) + (c == '.') == 0)
			return "not a domain";
		numeric &= !is_wordy;
	}
	/* Digits that start like an octet are an address, sound or damaged. */
	if (numeric && (slice_find(name, '.') <= 3 || !slice_has(name, '.')))
		return "a number or an address, not a domain";
	return NULL;
}

static const char *parse_domain(struct entry *entry, struct slice text)
{
	char copy[SPELLING_MAX];
	const char *reason;
	int len;

	text = refang(slice_trim(text), copy);
	if (!slice_take(&text, "*."))
		slice_take(&text, ".");
	len = daisy_punycode(text.at, text.len, (char *)entry->bytes);
	if (len == -EILSEQ)
		return "this build lacks libidn2; write the domain in punycode";
	if (len < 0)
		return text.len > DAISY_DOMAIN_MAX ? "a domain has at most 253 bytes" :
						     "not a domain";
	reason = daisy_key_read(&entry->key, DAISY_KEY_DOMAIN, entry->bytes, len);
	if (reason)
		return reason;
	return domain_check((struct slice){ (const char *)entry->key.bytes, entry->key.len });
}

static const char *parse_text(struct entry *entry, struct slice text)
{
	if (text.len > DAISY_TEXT_MAX)
		return entry_too_long[DAISY_KEY_TEXT];
	entry->key = daisy_key_bytes(text.at, text.len);
	return NULL;
}

static const char *parse_hex(struct entry *entry, struct slice text)
{
	text = slice_trim(text);
	slice_take(&text, "0x");
	for (size_t i = 0; i < text.len; i++)
		if (hex_digit(text.at[i]) < 0)
			return "not a hexadecimal digest";
	if (text.len > 2 * (size_t)DAISY_HEX_MAX)
		return entry_too_long[DAISY_KEY_HEX];
	if (!text.len || text.len % 2)
		return "a digest has an even number of hexadecimal digits";

	for (size_t i = 0; i < text.len / 2; i++)
		entry->bytes[i] = hex_digit(text.at[2 * i]) * 16 + hex_digit(text.at[2 * i + 1]);
	entry->key = daisy_key_bytes(entry->bytes, text.len / 2);
	return NULL;
}

const char *const entry_too_long[DAISY_KEY_TYPES] = {
	[DAISY_KEY_TEXT] = "a text key has at most 8192 bytes",
	[DAISY_KEY_HEX] = "a digest has at most 1024 bits",
};

const char *entry_parse(struct entry *entry, enum daisy_key_type type, const char *text, size_t len)
{
	static const char *(*const parsers[DAISY_KEY_TYPES])(struct entry *, struct slice) = {
		[DAISY_KEY_IP] = parse_address,
		[DAISY_KEY_DOMAIN] = parse_domain,
		[DAISY_KEY_TEXT] = parse_text,
		[DAISY_KEY_HEX] = parse_hex,
	};

	entry_clear(entry);
	return parsers[type](entry, (struct slice){ text, len });
}

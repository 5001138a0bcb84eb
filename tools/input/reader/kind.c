// SPDX-License-Identifier: GPL-2.0-only
#include "input/reader/address.h"
#include "input/reader/kind.h"
#include "input/reader/words.h"

#define SHORTEST_DIGEST_DIGITS 16

static bool parses(struct slice text, enum daisy_key_type type)
{
	struct entry entry;

	return !entry_parse(&entry, type, text.at, text.len);
}

static bool is_address(struct slice text)
{
	return parses(text, DAISY_KEY_IP);
}

/* None of these is a top-level domain. */
bool kind_is_file_name(struct slice text)
{
	return word_is(slice_from(text, slice_find_last(text, ".") + 1), "txt", "csv", "tsv",
		       "list", "lst", "netset", "ipset", "conf", "cfg", "ini", "log", "dat", "json",
		       "xml", "yaml", "yml", "htm", "html", "php", "asp", "aspx", "jsp", "js",
		       "exe", "dll", "sys", "bat", "cmd", "vbs", "ps1", "hta", "scr", "lnk", "msi",
		       "jar", "apk", "elf", "bin", "tmp", "pdf", "rtf", "doc", "docx", "docm",
		       "xls", "xlsx", "xlsm", "png", "jpg", "gif", "gz", "xz", "tar", "rar", "iso",
		       "img");
}

/* 192.0.2.x is a damaged address, and 1.5x a number. */
static bool is_domain(struct slice text)
{
	struct slice top;

	slice_take_end(&text, ".");
	top = slice_from(text, slice_find_last(text, ".") + 1);
	return top.len >= 2 && !is_digit(*top.at) && parses(text, DAISY_KEY_DOMAIN) &&
	       !kind_is_file_name(text) &&
	       !(slice_count(text, '.') == 3 && address_is_attempted(text) && is_digit(top.at[-2]));
}

static bool is_digest(struct slice text)
{
	return text.len >= SHORTEST_DIGEST_DIGITS && parses(text, DAISY_KEY_HEX);
}

static bool has_letter(struct slice text)
{
	while (text.len && !is_letter(*text.at))
		text = slice_from(text, 1);
	return text.len;
}

static bool is_url(struct slice text)
{
	struct slice path = text, host = slice_split(&path, '/');

	if (host.len == text.len || slice_has(host, ' '))
		return false;
	if (host.len > 1 && is_letter(*host.at) && slice_take_end(&host, ":"))
		return slice_starts(path, "/");
	/* An address before a number is a prefix, if perhaps a damaged one. */
	if (is_address(host))
		return has_letter(path) || slice_count(path, '/') > 1;
	return is_domain(slice_split(&host, ':'));
}

bool kind_is_pattern(struct slice text)
{
	/* Markdown's emphasis is damage. */
	if (slice_starts(text, "**") ||
	    (slice_starts(text, "*") && address_is_attempted(slice_from(text, 1))))
		return false;
	slice_take(&text, "*.");
	if (slice_starts_with_any(text, "/^"))
		return text.len > 1 && !address_is_integer(slice_from(text, 1));
	return (slice_find_any(text, "*\\") < text.len || slice_take_end(&text, "$") ||
		(slice_find_any(text, "[(+") < text.len &&
		 text_contains_any(text, WORDS("0-9]", "a-z]", ".+", "]+", ")?", "|")))) &&
	       has_letter(text) && !address_is_attempted(text) &&
	       slice_find_any(text, " \t<>\"") == text.len;
}

static bool (*const tests[DAISY_KEY_TYPES])(struct slice text) = {
	[DAISY_KEY_IP] = is_address,
	[DAISY_KEY_DOMAIN] = is_domain,
	[DAISY_KEY_TEXT] = is_url,
	[DAISY_KEY_HEX] = is_digest,
};

bool kind_is(struct slice text, enum daisy_key_type type)
{
	return tests[type](text);
}

/* A mail address, a network's number, or a country as CrowdSec writes it. */
static bool is_other_indicator(struct slice text)
{
	size_t at = slice_find(text, '@');
	u32 number;

	if (at && at < text.len)
		return !slice_has(text, ' ') && is_domain(slice_from(text, at + 1));
	if (word_take_any(&text, WORDS("AS:", "AS")))
		return slice_number(text, &number);
	return slice_take(&text, "Country:") && text.len == 2;
}

unsigned int kind_of(struct slice text)
{
	for (unsigned int type = 0; type < DAISY_KEY_TYPES; type++)
		if (tests[type](kind_unwrap(text, type)))
			return type;
	return is_other_indicator(text) ? KIND_OTHER : KIND_NONE;
}

struct slice kind_unwrap(struct slice text, enum daisy_key_type type)
{
	size_t colon = slice_find(text, ':');

	if (type == DAISY_KEY_IP)
		word_take_any(&text, WORDS("Ip:", "Range:", "Connect:", "ip4:", "ip6:"));
	return type == DAISY_KEY_HEX && colon >= SHORTEST_DIGEST_DIGITS ? slice_head(text, colon) :
									  text;
}

struct slice kind_host_of_site(struct slice text)
{
	struct slice host = slice_from(text, slice_find(text, ':'));
	size_t colon;
	u32 port;

	if (!host.len || !is_letter(*text.at) || !slice_take(&host, "://"))
		return text;
	slice_take_end(&host, "/");
	colon = slice_find(host, ':');
	if (slice_number(slice_from(host, colon + 1), &port))
		host.len = colon;
	return slice_has(host, '/') ? text : host;
}

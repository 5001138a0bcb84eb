// SPDX-License-Identifier: GPL-2.0-only
#include "base/memory.h"
#include "dnsbl/codes.h"
#include "input/reader/address.h"

#define LOOPBACK_NET 127

/* 127.0.0.4, or just 4. Returns 0 for anything else. */
static u32 read_code(struct slice text)
{
	u32 number = 0;

	if (slice_number(text, &number) && number <= U8_MAX)
		number |= LOOPBACK_NET << 24;
	else if (ip4_scan(text, &number) != text.len)
		return 0;
	return number >> 24 == LOOPBACK_NET && number >= CODE_LISTED ? number : 0;
}

const char *option_code(const char *text, void *field)
{
	const char *code = strrchr(text, '=');

	if (!code || code == text || !read_code(slice_of(code + 1)))
		return "a label, '=' and an address from 127.0.0.2 up, such as spam=127.0.0.4";
	return option_texts(text, field);
}

static u32 pinned_code(const struct codes *codes, const char *label)
{
	for (size_t i = 0; i < codes->pinned.count; i++) {
		const char *pin = codes->pinned.items[i], *code = strrchr(pin, '=');

		if (strlen(label) == (size_t)(code - pin) && !memcmp(label, pin, code - pin))
			return read_code(slice_of(code + 1));
	}
	return 0;
}

/* Mail servers copy the text into their replies, where only plain ASCII is safe. */
static char *make_text(const struct codes *codes, const char *label)
{
	const char *alone = label ?: codes->text ?: "listed";
	char *text = codes->text && label ? xasprintf("%s (%s)", codes->text, label) :
					    xstrdup(alone);

	for (char *at = text; *at; at++)
		if ((u8)*at < ' ' || (u8)*at > '~')
			*at = '?';
	return text;
}

static void free_all(struct code *all, size_t count)
{
	for (size_t i = 0; i < count; i++)
		free(all[i].text);
	free(all);
}

/* Each label is left in its code's text for now. Returns how many codes, or libdaisy's error. */
static int read_labels(struct code *all, const struct daisy *filter, u64 generation)
{
	struct daisy_info info = { .size = sizeof(info) };
	char label[DAISY_LABEL_SIZE];
	int count = 1, length = daisy_describe(filter, &info);

	if (length || info.generation != generation)
		return length ?: -ESTALE;
	for (; info.flags & DAISY_INFO_MAP && count <= DAISY_LABELS_MAX; count++) {
		length = daisy_label(filter, generation, count, label);
		if (length <= 0)
			break;
		all[count].text = xstrdup(label);
	}
	return length < 0 ? length : count;
}

/* No code goes by the labels' order, which the next list can change. */
static void assign(const struct codes *codes, struct code *all, size_t count)
{
	bool all_are_codes = true;

	for (size_t i = 1; i < count; i++)
		all_are_codes &= read_code(slice_of(all[i].text)) != 0;
	for (size_t i = 0; i < count; i++) {
		char *label = all[i].text;
		u32 address = label ? pinned_code(codes, label) : 0;

		/* Scores from 1 up only look like codes. */
		if (label && !address && (all_are_codes || strchr(label, '.')))
			address = read_code(slice_of(label));
		all[i] = (struct code){ address ?: CODE_LISTED, make_text(codes, label) };
		free(label);
	}
}

int codes_follow(struct codes *codes, const struct daisy *filter, u64 generation)
{
	struct code *all;
	int count;

	if (codes->count && generation == codes->generation)
		return 0;
	all = xcalloc(DAISY_LABELS_MAX + 1, sizeof(*all));
	count = read_labels(all, filter, generation);
	if (count < 0) {
		free_all(all, DAISY_LABELS_MAX + 1);
		return count;
	}
	assign(codes, all, count);
	free_all(codes->all, codes->count);
	codes->all = xreallocarray(all, count, sizeof(*all));
	codes->count = count;
	codes->generation = generation;
	return 0;
}

const struct code *code_of_answer(const struct codes *codes, u32 answer)
{
	return &codes->all[answer < codes->count ? answer : 0];
}

const struct code *code_of_address(const struct codes *codes, u32 address)
{
	for (size_t i = 0; address >> 24 == LOOPBACK_NET && i < codes->count; i++)
		if (codes->all[i].address == address)
			return &codes->all[i];
	return NULL;
}

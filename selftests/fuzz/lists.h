/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the fuzzers of the list readers share. An input's first two bytes choose
 * the options, and the rest is the file. Whatever is accepted must be a sound list.
 */
#ifndef DAISY_SELFTESTS_FUZZ_LISTS_H
#define DAISY_SELFTESTS_FUZZ_LISTS_H

#include "selftests/unit/reading.h"
#include "selftests/fuzz/fuzzer.h"

#define OPTION_BYTES 2

/* The values of --format to choose from. A place left NULL has the format recognised. */
struct family {
	const char *formats[8];
	bool is_traffic; /* the file is a sample or its weights, not a list or its exceptions */
};

static inline void require(bool condition)
{
	if (!condition)
		abort();
}

/* A key is found, follows the one before, and comes back from its own spelling if it has one. */
static inline void check_key(const struct list *list, size_t i, bool is_spelled)
{
	struct daisy_key key = list_key(list, i), before = list_key(list, i ? i - 1 : 0);
	char *text = key_format(list->key_type, &key);
	struct entry entry;

	require(!i || key_compare(&before, &key) < 0);
	require(list->key_type == DAISY_KEY_IP || key.len);
	require(!list_range_answer(list, &key));
	require(list_value(list, i) && list_value(list, i) <= max(list->label_count, 1U));
	require(key.scope == DAISY_SCOPE_BELOW || list_answer(list, &key));
	if (is_spelled && list->key_type != DAISY_KEY_TEXT) {
		require(!entry_parse(&entry, list->key_type, text, strlen(text)));
		entry.key.scope = key.scope;
		require(!key_compare(&entry.key, &key));
	}
	free(text);
}

static inline void check_list(const struct list *list, bool is_spelled)
{
	for (size_t i = 0; i < list->count; i++)
		check_key(list, i, is_spelled);
	for (size_t i = 0; i < list->range4_count; i++) {
		const struct range4 *range = &list->ranges4[i];

		require(range->first <= range->last && (!i || range[-1].last < range->first));
	}
	for (size_t i = 0; i < list->range6_count; i++) {
		const struct range6 *range = &list->ranges6[i];

		require(daisy_ip6_compare(range->first, range->last) <= 0);
		require(!i || daisy_ip6_compare(range[-1].last, range->first) < 0);
	}
}

static inline void choose_options(struct input_options *options, const struct family *family,
				  u8 first, u8 second)
{
	static const char *const columns[4] = { NULL, "2", "ip", "1-2" };

	options->key_type = first & 3;
	options->values = first & 4;
	options->scores = first & 8;
	options->force_feed = first & 0x10;
	options->on_conflict = first & 0x20 ? CONFLICT_HIGHEST : CONFLICT_ERROR;
	options->format = family->formats[second & 7];
	options->column = columns[second >> 4 & 3];
	options->value_column = columns[second >> 6];
}

static inline struct slice file_of(const u8 *data, size_t size)
{
	return slice_from((struct slice){ (const char *)data, size }, OPTION_BYTES);
}

static inline int fuzz_readers(const struct family *family, const u8 *data, size_t size)
{
	static const char *const lists[DAISY_KEY_TYPES] = { "192.0.2.1,1", "a.example,1", "a,1",
							    "0011223344556677,1" };
	struct reading reading = {};
	struct slice *roles[2][2] = { { &reading.list, &reading.allow },
				      { &reading.traffic, &reading.weights } };

	if (size < OPTION_BYTES)
		return 0;
	/* The second byte speaks of the list only, and could only have a sample's list refused. */
	choose_options(&reading.options, family, data[0], family->is_traffic ? 0 : data[1]);
	reading.list = slice_of(lists[reading.options.key_type]);
	*roles[family->is_traffic][data[0] >> 7] = file_of(data, size);

	reading_run(&reading);
	/* Nothing from a list may steer a terminal, and no refusal is silent. */
	require(!strpbrk(reading.messages, "\033\r\a\b") && *reading.messages);
	if (!reading.status) {
		check_list(&reading.input.list, true);
		check_list(&reading.input.exceptions, true);
		/* A name from a capture may hold any byte, as it may for the kernel. */
		check_list(&reading.input.traffic, reading.options.key_type != DAISY_KEY_DOMAIN);
	}
	reading_free(&reading);
	return 0;
}

#endif

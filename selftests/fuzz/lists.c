// SPDX-License-Identifier: GPL-2.0-only
/*
 * Every reader of lists and traffic. The first two bytes choose the options, and
 * the rest is the file. Whatever is accepted must be a sound list.
 */
#include "selftests/unit/reading.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

static void require(bool condition)
{
	if (!condition)
		abort();
}

/* A key is found, follows the one before, and comes back from its own spelling. */
static void check_key(const struct list *list, size_t i)
{
	struct daisy_key key = list_key(list, i), before = list_key(list, i ? i - 1 : 0);
	char *text = key_format(list->key_type, &key);
	struct entry entry;

	require(!i || key_compare(&before, &key) < 0);
	require(!list_range_answer(list, &key));
	require(list_value(list, i) && list_value(list, i) <= max(list->label_count, 1U));
	require(key.scope == DAISY_SCOPE_BELOW || list_answer(list, &key));
	if (list->key_type != DAISY_KEY_TEXT) {
		require(!entry_parse(&entry, list->key_type, text, strlen(text)));
		entry.key.scope = key.scope;
		require(!key_compare(&entry.key, &key));
	}
	free(text);
}

static void check_list(const struct list *list)
{
	for (size_t i = 0; i < list->count; i++)
		check_key(list, i);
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

static void choose_options(struct reading *reading, u8 first, u8 second)
{
	static const char *const formats[16] = { NULL,	  "plain", "csv",     "tsv",
						 "json",  "ipset", "nft",     "rpz",
						 "hosts", "p2p",   "adblock", "verbatim" };
	static const char *const columns[4] = { NULL, "2", "ip", "1-2" };
	struct input_options *options = &reading->options;

	options->key_type = first & 3;
	options->values = first & 4;
	options->scores = first & 8;
	options->force_feed = first & 0x10;
	options->on_conflict = first & 0x20 ? CONFLICT_HIGHEST : CONFLICT_ERROR;
	options->format = formats[second & 0xf];
	options->column = columns[second >> 4 & 3];
	options->value_column = columns[second >> 6];
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static const char *const lists[DAISY_KEY_TYPES] = { "192.0.2.1,1", "a.example,1", "a,1",
							    "0011223344556677,1" };
	struct reading reading = {};
	struct slice *roles[] = { &reading.list, &reading.allow, &reading.traffic,
				  &reading.weights };

	if (size < 2)
		return 0;
	choose_options(&reading, data[0], data[1]);
	reading.list = slice_of(lists[reading.options.key_type]);
	*roles[data[0] >> 6] = (struct slice){ (const char *)data + 2, size - 2 };

	reading_run(&reading);
	/* Nothing from a list may steer a terminal, and no refusal is silent. */
	require(!strpbrk(reading.messages, "\033\r\a\b") && *reading.messages);
	if (!reading.status) {
		check_list(&reading.input.list);
		check_list(&reading.input.exceptions);
		check_list(&reading.input.traffic);
	}
	reading_free(&reading);
	return 0;
}

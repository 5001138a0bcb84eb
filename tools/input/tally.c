// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "input/collector.h"
#include "input/tally.h"
#include "input/visit.h"

#define BATCH 1000000

struct tally {
	const struct input_options *options;
	struct collector *collector;
	size_t room; /* until the next merge */
};

static struct collector *new_collector(const struct input_options *options)
{
	struct collector *collector =
		collector_new(options->key_type, ENTRY_WEIGHT | (options->scores ? ENTRY_SCORE : 0),
			      CONFLICT_HIGHEST);

	collector_next_source(collector, "the traffic");
	return collector;
}

static int add(struct tally *tally, struct daisy_key key, double count)
{
	key.scope = 0;
	return collector_add(tally->collector,
			     &(struct entry){ .key = key, .last = key, .weight = count });
}

/* A collector keeps each occurrence until it finishes. */
static int merge_repeats(struct tally *tally)
{
	struct list keys = {};
	int err = collector_finish(tally->collector, &keys);

	collector_free(tally->collector);
	tally->collector = new_collector(tally->options);
	for (size_t i = 0; !err && i < keys.count; i++)
		err = add(tally, list_key(&keys, i), keys.weights[i]);
	tally->room = max_t(size_t, BATCH, keys.count);
	list_free(&keys);
	return err;
}

static int count_entry(const struct entry *entry, void *context)
{
	struct tally *tally = context;

	if (entry->is_exception)
		return 0;
	return add(tally, entry->key, 1) ?: (--tally->room ? 0 : merge_repeats(tally));
}

int tally_read(struct list *keys, char *const *paths, const struct input_options *options)
{
	struct tally tally = { options, new_collector(options), BATCH };
	struct input_stats stats = {};
	int err = 0;

	for (; !err && *paths; paths++) {
		struct source source = { .name = *paths, .role = SOURCE_TRAFFIC };

		err = input_visit(&source, options, count_entry, &tally, &stats);
		source_close(&source);
	}
	err = err ?: collector_finish(tally.collector, keys);
	collector_free(tally.collector);
	if (!err && stats.skipped)
		report_note("left out %llu of the traffic's entries: ranges, or other kinds of key",
			    stats.skipped);
	if (!err && !keys->count)
		return fail("the traffic is empty, so it proves nothing");
	return err;
}

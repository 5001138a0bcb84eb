// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "input/address_set.h"
#include "input/source/bounds.h"
#include "input/collector.h"
#include "input/records.h"

#define FAMILIES 2

struct collector {
	unsigned int fields;
	bool bare_addresses; /* single keys go to @addresses, and not to @records */
	size_t count;
	struct address_set addresses;
	struct records records;
	struct intervals intervals;
	struct arbiter arbiter;
	size_t marked_count;
	u64 marked_records;
	size_t marked_intervals[FAMILIES];
};

struct replay {
	const struct collector *collector;
	struct entry entry;
	entry_visitor *visit;
	void *context;
};

struct collector *collector_new(enum daisy_key_type key_type, unsigned int fields,
				enum conflict_rule rule)
{
	struct collector *collector = xcalloc(1, sizeof(*collector));

	collector->fields = fields;
	collector->bare_addresses = key_type == DAISY_KEY_IP && !fields;
	collector->records.are_addresses = key_type == DAISY_KEY_IP;
	collector->records.values = fields & ENTRY_VALUE;
	collector->records.scores = fields & ENTRY_SCORE;
	collector->records.weights = fields & ENTRY_WEIGHT;
	collector->arbiter.key_type = key_type;
	collector->arbiter.rule = rule;
	return collector;
}

void collector_free(struct collector *collector)
{
	address_set_free(&collector->addresses);
	sorter_free(&collector->records.sorter);
	intervals_free(&collector->intervals);
	arbiter_free(&collector->arbiter);
	free(collector);
}

void collector_next_source(struct collector *collector, const char *title)
{
	arbiter_next_source(&collector->arbiter, title);
}

int collector_add(struct collector *collector, const struct entry *entry)
{
	struct claim claim = { .value = 1 };

	if (++collector->count > INPUT_ENTRIES_MAX)
		return fail("over the limit of %u keys; split the list among several filters",
			    INPUT_ENTRIES_MAX);
	if (collector->bare_addresses && !entry->is_range) {
		address_set_add(&collector->addresses, &entry->key);
		return 0;
	}
	if (collector->fields & (ENTRY_VALUE | ENTRY_SCORE) &&
	    arbiter_claim(&collector->arbiter, entry, &claim))
		return -1;
	if (entry->is_range)
		intervals_add(&collector->intervals, &entry->key, &entry->last, entry->cut_from,
			      &claim);
	else
		records_add(&collector->records, entry, &claim);
	return 0;
}

size_t collector_count(const struct collector *collector)
{
	return collector->count;
}

void collector_mark(struct collector *collector)
{
	collector->marked_count = collector->count;
	address_set_mark(&collector->addresses);
	collector->marked_records = spill_size(&collector->records.sorter.log);
	for (size_t i = 0; i < FAMILIES; i++)
		collector->marked_intervals[i] = collector->intervals.family[i].size;
}

void collector_rewind(struct collector *collector)
{
	collector->count = collector->marked_count;
	address_set_rewind(&collector->addresses);
	spill_truncate(&collector->records.sorter.log, collector->marked_records);
	for (size_t i = 0; i < FAMILIES; i++)
		collector->intervals.family[i].size = collector->marked_intervals[i];
}

static int replay_record(const struct daisy_key *key, const struct claim *claim, void *context)
{
	struct replay *replay = context;
	struct entry *entry = &replay->entry;

	entry->key = *key;
	entry->line = claim->line;
	if (replay->collector->records.values) {
		entry->value = replay->collector->arbiter.labels.texts[claim->value];
		entry->value_len = strlen(entry->value);
	}
	return replay->visit(entry, replay->context) ? -1 : 0;
}

int collector_replay(const struct collector *collector, size_t first, size_t end,
		     entry_visitor *visit, void *context)
{
	struct replay replay = { .collector = collector, .visit = visit, .context = context };

	return records_replay(&collector->records, first, end, replay_record, &replay);
}

static size_t intervals_size(const struct intervals *intervals)
{
	return intervals->family[DAISY_FORM_IP4].size + intervals->family[DAISY_FORM_IP6].size;
}

int collector_finish(struct collector *collector, struct list *list)
{
	struct intervals *intervals = &collector->intervals;
	struct arbiter *arbiter = &collector->arbiter;
	size_t flattened;

	list->key_type = arbiter->key_type;
	if (intervals_flatten(intervals, arbiter, list))
		return -1;
	if (collector->bare_addresses) {
		address_set_finish(&collector->addresses, list);
		return 0;
	}

	flattened = intervals_size(intervals);
	if (records_finish(&collector->records, arbiter, list, intervals))
		return -1;
	/* An address with its own value cuts the range around it in two. */
	if (intervals_size(intervals) > flattened && intervals_flatten(intervals, arbiter, list))
		return -1;
	labels_finish(&arbiter->labels, list);
	return 0;
}

/* SPDX-License-Identifier: GPL-2.0-only */
/* How a source is to be read, and what comes of reading it. */
#ifndef DAISY_INPUT_READER_OPTIONS_H
#define DAISY_INPUT_READER_OPTIONS_H

#include "base/options.h"
#include "input/reader/entry.h"

/* What to do when a key comes with two values, or two scores. */
enum conflict_rule {
	CONFLICT_ERROR,
	CONFLICT_FIRST,
	CONFLICT_LAST,
	CONFLICT_LOWEST,
	CONFLICT_HIGHEST,
	CONFLICT_RULES
};

/* All zeros reads addresses, and finds out the rest. Each source may have its own. */
struct input_options {
	enum daisy_key_type key_type;
	const char *format; /* --format; an unknown one is reported with the known ones */
	const char *column; /* --column */
	const char *value_column; /* --value-column */
	struct text_list where; /* --where, as it was given; a row must meet all */
	enum conflict_rule on_conflict;
	u64 min_sources;
	const struct text_list *known_suffixes; /* if not NULL, a download may list no others */
	struct choices *choices; /* may be NULL; takes note of the values that rows have */
	bool values; /* each key has a value: --layout map */
	bool scores; /* each key has a score: --model caller */
	bool strict;
	bool lenient; /* a build took these sources, which are only read again */
	bool mixed; /* keys of another kind are no mistake, even if there are no others */
	bool keeps_timeouts; /* the caller can end an own source's entries: see struct entry */
	bool force_feed;
	bool may_be_empty; /* a sound source without entries is no error */
	bool list_may_be_empty; /* nor is it if all of them are so */
	bool quiet; /* no warnings and notes; errors are still reported */
};

struct input_stats {
	u64 accepted; /* entries, exceptions among them */
	u64 merged; /* of those: duplicates, and what joined or lay in a range */
	u64 skipped; /* other kinds of key, and rules that list no whole key */
	u64 rejected; /* bad lines */
	u64 ends; /* when the same sources will first give another list; 0 for never */
};

static inline void input_stats_end_by(struct input_stats *stats, u64 time)
{
	if (time && (!stats->ends || time < stats->ends))
		stats->ends = time;
}

/* Returns 0 to go on, or -1 after reporting an error. */
typedef int entry_visitor(const struct entry *entry, void *context);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Single keys of any type, each with what its line said about it. */
#ifndef DAISY_INPUT_RECORDS_H
#define DAISY_INPUT_RECORDS_H

#include "base/sorter.h"
#include "input/intervals.h"

/* Set the flags, leave @sorter zero, and end with sorter_free(). */
struct records {
	bool are_addresses;
	bool values;
	bool scores;
	bool weights;
	struct sorter sorter;
};

void records_add(struct records *records, const struct entry *entry, const struct claim *claim);

typedef int record_visitor(const struct daisy_key *key, const struct claim *claim, void *context);

/* Until records_finish(): show @visit the keys that were added as number @first up to @end. */
int records_replay(const struct records *records, size_t first, size_t end, record_visitor *visit,
		   void *context);

/*
 * Put the keys into @list, sorted and distinct. Of the addresses in its ranges,
 * those with a value of their own go to @islands, and the others are dropped.
 */
int records_finish(struct records *records, const struct arbiter *arbiter, struct list *list,
		   struct intervals *islands);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Single keys of any type, each with what its line said about it. */
#ifndef DAISY_INPUT_RECORDS_H
#define DAISY_INPUT_RECORDS_H

#include "input/intervals.h"

/* Set the fields that a list is to have, and leave the rest zero. */
struct records {
	bool values;
	bool scores;
	bool weights;

	struct buffer handles;
	struct buffer arena;
};

int records_add(struct records *records, const struct entry *entry, const struct claim *claim);

/* The key that was added as number @i, until records_finish(). */
struct daisy_key records_at(const struct records *records, size_t i, struct claim *claim);

/*
 * Put the keys into @list, sorted and distinct. Of the addresses in its ranges,
 * those with a value of their own go to @islands, and the others are dropped.
 */
int records_finish(struct records *records, const struct arbiter *arbiter, struct list *list,
		   struct intervals *islands);

void records_free(struct records *records);

#endif

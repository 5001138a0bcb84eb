/* SPDX-License-Identifier: GPL-2.0-only */
/* Gathers entries in any order, and makes a list of them. */
#ifndef DAISY_INPUT_COLLECTOR_H
#define DAISY_INPUT_COLLECTOR_H

#include "input/reader/options.h"
#include "list/list.h"

struct collector;

/* @fields says what the list keeps of each entry: ENTRY_VALUE, ENTRY_SCORE, ENTRY_WEIGHT. */
struct collector *collector_new(enum daisy_key_type key_type, unsigned int fields,
				enum conflict_rule rule);
void collector_free(struct collector *collector);

/* Call before the entries of each source. @title is not copied. */
void collector_next_source(struct collector *collector, const char *title);
int collector_add(struct collector *collector, const struct entry *entry);

/* How many entries it was given. */
size_t collector_count(const struct collector *collector);

/* Forget the entries that came since the last mark. */
void collector_mark(struct collector *collector);
void collector_rewind(struct collector *collector);

/* Show @visit the entries from number @first up to @end, of a collector of names. */
int collector_replay(const struct collector *collector, size_t first, size_t end,
		     entry_visitor *visit, void *context);

/* Fill the empty @list, which its owner frees even after an error. */
int collector_finish(struct collector *collector, struct list *list);

#endif

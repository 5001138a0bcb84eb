/* SPDX-License-Identifier: GPL-2.0-only */
/* The names of a list and of its exceptions, in the order of their spellings. */
#ifndef DAISY_PLAN_NAMES_ORDER_H
#define DAISY_PLAN_NAMES_ORDER_H

#include "plan/blueprint.h"
#include "query/spelling.h"

/* The listed names are numbered first, and then the exceptions. */
static inline size_t names_total(const struct contents *contents)
{
	return contents->list->count + contents->exceptions->count;
}

static inline struct daisy_key name_numbered(const struct contents *contents, size_t number)
{
	const struct list *list = contents->list;

	return number < list->count ? list_key(list, number) :
				      list_key(contents->exceptions, number - list->count);
}

/* In the order of their spellings, the list's names lie all over its memory. */
#define READ_AHEAD 8UL

/* Start to read the name numbered @near, and where to find @far. */
static inline void read_ahead(const struct list *list, u32 near, u32 far)
{
	if (far < list->count) {
		__builtin_prefetch(&list->offsets[far]);
		__builtin_prefetch(list->scopes ? &list->scopes[far] : NULL);
	}
	if (near < list->count) {
		__builtin_prefetch(list->bytes + list->offsets[near]);
		__builtin_prefetch(list->bytes + list->offsets[near + 1]);
	}
}

/* Their numbers, to free(). Names that an exception above them overrules are left out: *@count tells the rest. */
u32 *names_in_order(const struct contents *contents, const struct daisy_names_header *header,
		    size_t *count);

#endif

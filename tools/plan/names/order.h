/* SPDX-License-Identifier: GPL-2.0-only */
/* The names of a list and of its exceptions, in the order of their spellings. */
#ifndef DAISY_PLAN_NAMES_ORDER_H
#define DAISY_PLAN_NAMES_ORDER_H

#include "base/sorter.h"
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

/* All that the store needs of a name besides its spelling, so that it need not be found again. */
struct name_facts {
	u64 screen_hash;
	u16 value; /* or DAISY_NAMES_EXCEPTED */
	u8 scope;
	u8 labels;
} __packed;

/* An item is a spelling, and its rank the number of bits in the last byte. */
static inline u32 spelling_length(const struct sort_item *item)
{
	return 8 * (item->len - 1) + item->rank;
}

static inline const struct name_facts *facts_of(const struct sort_item *item)
{
	return (const void *)(item->bytes + item->len);
}

/* Fill the empty @sorter, and return the count. Names that an exception above overrules are left out. */
size_t names_in_order(struct sorter *sorter, const struct contents *contents,
		      const struct daisy_names_header *header);

#endif

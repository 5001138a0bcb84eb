/* SPDX-License-Identifier: GPL-2.0-only */
/* What the readers make of their sources: a blocklist, its exceptions, or traffic. */
#ifndef DAISY_LIST_LIST_H
#define DAISY_LIST_LIST_H

#include "base/spill.h"
#include "query/key.h"

/* Both ends belong to a range. @value is a label's number, or 1 without labels. */
struct range4 {
	u32 first;
	u32 last;
	u16 value;
};

struct range6 {
	struct daisy_ip6 first;
	struct daisy_ip6 last;
	u16 value;
};

/*
 * Keys are distinct, and numbered from 0: for addresses, IPv4 ascending and then
 * IPv6 ascending; others by their bytes, then by scope. Ranges ascend and do not
 * overlap, neighbours of one value are merged, and no key lies in a range. All
 * zeros is an empty list of addresses.
 *
 * The arrays with an item for each key may be mapped files: see spill_touch().
 * Those are read in order through the functions below, or else searched.
 */
struct list {
	enum daisy_key_type key_type;
	size_t count;

	size_t count4;
	u32 *ip4;
	struct daisy_ip6 *ip6; /* @count - @count4 of them */

	/* Other keys: number i is @bytes[@offsets[i]] up to @bytes[@offsets[i + 1]]. */
	u8 *bytes;
	size_t *offsets;

	/* One for each key, or NULL. */
	u8 *scopes; /* enum daisy_scope */
	u16 *scores;
	u16 *values; /* labels' numbers, from 1 */
	double *weights;

	struct range4 *ranges4;
	size_t range4_count;
	struct range6 *ranges6;
	size_t range6_count;

	char **labels; /* number n is @labels[n - 1] */
	size_t label_count;
};

/* For searches, which would never end if they gave their pages back. */
static inline struct daisy_key list_peek(const struct list *list, size_t i)
{
	u16 score = list->scores ? list->scores[i] : 0;
	struct daisy_key key;

	/* In one piece: to copy a key whose fields were just written stalls the CPU. */
	if (list->key_type != DAISY_KEY_IP)
		return (struct daisy_key){
			.form = DAISY_FORM_BYTES,
			.scope = list->scopes ? list->scopes[i] : 0,
			.score = score,
			.len = list->offsets[i + 1] - list->offsets[i],
			.bytes = list->bytes + list->offsets[i],
		};
	if (i < list->count4)
		return (struct daisy_key){
			.form = DAISY_FORM_IP4,
			.score = score,
			.ip4 = list->ip4[i],
		};
	key = daisy_key_ip6(list->ip6[i - list->count4]);
	key.score = score;
	return key;
}

static inline struct daisy_key list_key(const struct list *list, size_t i)
{
	if (list->key_type != DAISY_KEY_IP)
		spill_touch(list->bytes + list->offsets[i]);
	else if (i < list->count4)
		spill_touch(&list->ip4[i]);
	else
		spill_touch(&list->ip6[i - list->count4]);
	return list_peek(list, i);
}

/* The answer that key @i should get. */
static inline u16 list_value(const struct list *list, size_t i)
{
	return list->values ? list->values[i] : 1;
}

static inline size_t list_ranges(const struct list *list)
{
	return list->range4_count + list->range6_count;
}

/* The order of keys in a list. */
int key_compare(const struct daisy_key *a, const struct daisy_key *b);

/* The exact answer for @key: the value of the key, range or domain that covers it, or 0. */
u16 list_answer(const struct list *list, const struct daisy_key *key);
/* The value of this very key, in its scope, or 0. */
u16 list_find(const struct list *list, const struct daisy_key *key);
/* The value of the range that holds @key, or 0. */
u16 list_range_answer(const struct list *list, const struct daisy_key *key);

/* Clear the mark of each of @keys that has an answer in @list, which is read in order. */
void list_unmark_covered(const struct list *list, const struct list *keys, bool *marks);

/* Whether a list of domains covers everything below @name. */
bool list_covers_below(const struct list *list, const struct daisy_key *name);

/* Addresses of each family that the keys and ranges cover. */
void list_coverage(const struct list *list, double *ip4, double *ip6);

/* Replace each value n by @numbers[n]. */
void list_renumber(struct list *list, const u16 *numbers);

void list_free(struct list *list);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Filling a store's section. A store that takes inserts needs no builder: it is
 * opened empty, and filled by the kernel's own code. A static one is a file
 * with one function, and a row in store.c.
 */
#ifndef DAISY_ENCODE_STORE_H
#define DAISY_ENCODE_STORE_H

#include "plan/blueprint.h"
#include "query/model.h"
#include "query/store.h"

/* The list's keys, dealt out to the stores. */
struct deal {
	u8 *class_of; /* for each key, from spill_map(); NULL if all are of class 0 */
	struct daisy_class classes[U8_MAX + 1];
};

/* The keys of one store. */
struct store_keys {
	const struct list *list;
	const struct daisy_traits *traits;
	const struct deal *deal; /* NULL if they are all of @list */
	size_t count;
	u8 store;
};

/* The number in the list of the store's first key from @i on; if there is none, the list's count. */
static inline size_t store_next(const struct store_keys *keys, size_t i)
{
	const struct deal *deal = keys->deal;

	if (!keys->count)
		return keys->list->count;
	for (; deal && i < keys->list->count; i++) {
		if (i % SPILL_WINDOW == 0)
			spill_touch(&deal->class_of[i]);
		if (deal->classes[deal->class_of[i]].store == keys->store)
			break;
	}
	return i;
}

#define for_each_store_key(i, keys) \
	for ((i) = store_next(keys, 0); (i) < (keys)->list->count; (i) = store_next(keys, (i) + 1))

/* Builders. @section has its planned size, and holds the planned head and then zeros. */
int ribbon_encode(struct daisy_span section, const struct store_keys *keys);
int exact_encode(struct daisy_span section, const struct store_keys *keys);
int hashed_encode(struct daisy_span section, const struct store_keys *keys);
int hashed6_encode(struct daisy_span section, const struct store_keys *keys);
int near_encode(struct daisy_span section, const struct store_keys *keys);

/* Fill each of the blueprint's stores, whose sections start at @offsets in @image. */
int encode_stores(const struct blueprint *blueprint, const struct list *list,
		  const struct daisy_traits *traits, u8 *image, const u32 *offsets);

#endif

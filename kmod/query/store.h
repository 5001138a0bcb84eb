/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/*
 * A store holds the keys of one or more classes, in one section of the image.
 * Each kind is one file that defines its operations, and one row in store.c.
 */
#ifndef DAISY_QUERY_STORE_H
#define DAISY_QUERY_STORE_H

#include "hash.h"
#include "span.h"

/* Answers. A map's other labels have the numbers above DAISY_MATCH. */
#define DAISY_MISS 0U
#define DAISY_MATCH 1U

/* What the whole image tells its parts. */
struct daisy_traits {
	struct daisy_seed seed;
	u16 answers; /* the highest: a map's number of labels, else DAISY_MATCH */
	u8 key_type;
};

/* A key on its way to a store. */
struct daisy_probe {
	const struct daisy_key *key;
	u64 hash; /* not computed for a key whose form is @unhashed in the store */
	u32 bits; /* the class's number of probes */
};

struct daisy_store {
	const struct daisy_store_ops *ops;
	u64 state[17];
};

/* The kind's own view of its section, kept in the store as in skb->cb. */
#define daisy_store_state(store, type)                               \
	({                                                           \
		BUILD_BUG_ON(sizeof(type) > sizeof((store)->state)); \
		(type *)(store)->state;                              \
	})

/**
 * struct daisy_store_ops - a kind of store
 * @open: check @section and fill the state, which starts as zeros. Afterwards
 *	no key may take any other operation out of bounds or keep it long. May
 *	call cond_resched().
 * @hash: optional: what a probe brings in place of the hash of the whole key
 * @lookup: the answer; one above the traits' highest is taken for a miss
 * @prefetch: optional: start the reads that @lookup will need
 * @refuses: optional: why this store cannot answer for a key, or NULL. Such a
 *	key must still be safe to look up.
 * @is_slow: optional: whether one lookup can take a millisecond
 * @probes: optional: the reads of its dearest lookup, if they can be more than a few
 * @insert: optional: 0, -EEXIST if that would change nothing, -ENOSPC, or
 *	-EMLINK if it holds too many copies of the key. Runs beside lookups,
 *	never beside another change.
 * @remove: optional: 0 or -ENOENT; runs as @insert does
 * @unhashed: bits by enum daisy_key_form: the keys that it reads themselves
 */
struct daisy_store_ops {
	const char *(*open)(struct daisy_store *store, struct daisy_span section,
			    const struct daisy_traits *traits);
	u64 (*hash)(const struct daisy_seed *seed, const struct daisy_key *key);
	u32 (*lookup)(const struct daisy_store *store, const struct daisy_probe *probe);
	void (*prefetch)(const struct daisy_store *store, const struct daisy_probe *probe);
	const char *(*refuses)(const struct daisy_store *store, const struct daisy_key *key);
	bool (*is_slow)(const struct daisy_store *store);
	u32 (*probes)(const struct daisy_store *store);
	int (*insert)(struct daisy_store *store, const struct daisy_probe *probe, u32 answer);
	int (*remove)(struct daisy_store *store, const struct daisy_probe *probe);
	u8 unhashed;
};

extern const struct daisy_store_ops daisy_bloom_ops;
extern const struct daisy_store_ops daisy_ribbon_ops;
extern const struct daisy_store_ops daisy_exact_ops;
extern const struct daisy_store_ops daisy_hashed_ops;
extern const struct daisy_store_ops daisy_quotient_ops;
extern const struct daisy_store_ops daisy_bloom_map_ops;
extern const struct daisy_store_ops daisy_near_ops;
extern const struct daisy_store_ops daisy_names_ops;
extern const struct daisy_store_ops daisy_hashed6_ops;
extern const struct daisy_store_ops daisy_blocked_bloom_ops;

/* NULL if sections of @type are not stores. */
const struct daisy_store_ops *daisy_store_kind(u16 type);

const char *daisy_store_open(struct daisy_store *store, const struct daisy_store_ops *ops,
			     struct daisy_span section, const struct daisy_traits *traits);

#endif

/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/*
 * The exact stores hold the addresses themselves. The compact one has a sorted
 * sequence for each family. The hashed one may have cuckoo tables instead for
 * IPv4, behind a bit for each large network that has a listed address; and for
 * IPv6 either a small Bloom filter that spares most misses the search, or tables.
 */
#ifndef DAISY_QUERY_EXACT_H
#define DAISY_QUERY_EXACT_H

#include "cuckoo6.h"
#include "sorted.h"
#include "store.h"

struct daisy_exact {
	union {
		struct daisy_cuckoo cuckoo;
		struct daisy_sorted sorted4;
	};
	const __le64 *networks; /* or NULL */
	u8 network_shift;
	bool has_cuckoo;
	bool has_cuckoo6;
	u32 screen_words;
	union {
		struct daisy_cuckoo6 cuckoo6;
		struct {
			const __le64 *screen;
			struct daisy_sorted sorted6;
		};
	};
};

static inline bool daisy_is_exact(const struct daisy_store *store)
{
	return store->ops == &daisy_exact_ops || store->ops == &daisy_hashed_ops ||
	       store->ops == &daisy_hashed6_ops;
}

static inline const struct daisy_exact *daisy_exact_of(const struct daisy_store *store)
{
	return daisy_store_state(store, const struct daisy_exact);
}

static inline u64 daisy_exact_networks_bytes(u32 prefix)
{
	return prefix ? BIT_ULL(prefix) / 8 : 0;
}

static __always_inline bool daisy_exact_has4(const struct daisy_store *store, u32 address)
{
	const struct daisy_exact *exact = daisy_exact_of(store);
	u32 network = address >> exact->network_shift;

	if (exact->networks && !(le64_to_cpu(exact->networks[network / 64]) >> network % 64 & 1))
		return false;
	if (likely(exact->has_cuckoo))
		return daisy_cuckoo_has(&exact->cuckoo, address);
	return daisy_sorted_has4(&exact->sorted4, address);
}

static inline const __le64 *daisy_exact_screen_word(const struct daisy_exact *exact, u64 hash)
{
	return &exact->screen[daisy_scale(hash, exact->screen_words)];
}

/* What daisy_exact_has6() needs of an address. */
static __always_inline u64 daisy_exact_hash6(const struct daisy_store *store,
					     const struct daisy_seed *seed,
					     struct daisy_ip6 address)
{
	const struct daisy_exact *exact = daisy_exact_of(store);

	if (exact->has_cuckoo6)
		return daisy_body_hash(seed, address);
	return exact->screen_words ? daisy_hash_ip6(seed, address) : 0;
}

static __always_inline bool daisy_exact_has6(const struct daisy_store *store,
					     struct daisy_ip6 address, u64 hash)
{
	const struct daisy_exact *exact = daisy_exact_of(store);

	if (exact->has_cuckoo6)
		return daisy_cuckoo6_has(&exact->cuckoo6, address, hash);
	if (exact->screen_words &&
	    daisy_four_bits(hash) & ~le64_to_cpu(*daisy_exact_screen_word(exact, hash)))
		return false;
	return daisy_sorted_has6(&exact->sorted6, address);
}

#endif

/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/*
 * An exact set of IPv6 addresses. The low 32 bits of each, masked by a hash of the
 * rest, are its tail, which goes in tables like those of IPv4 (cuckoo.h). The rest
 * is its body, which goes in an array with a place for each slot.
 *
 * Nearly every miss ends at the tables, an eighth of the whole. Addresses can have
 * the same tail, so each slot that holds it has its body compared.
 */
#ifndef DAISY_QUERY_CUCKOO6_H
#define DAISY_QUERY_CUCKOO6_H

#include "cuckoo.h"
#include "hash.h"

struct daisy_cuckoo6 {
	struct daisy_cuckoo tails;
	const struct daisy_body *bodies;
};

static inline u64 daisy_cuckoo6_body_bytes(u64 buckets, u32 slots)
{
	return DAISY_CUCKOO_TABLES * buckets * slots * sizeof(struct daisy_body);
}

/* Check the header, tables and bodies at the front of @span, and cut them off. */
const char *daisy_cuckoo6_open(struct daisy_cuckoo6 *set, struct daisy_span *span);

static __always_inline u64 daisy_body_hash(const struct daisy_seed *seed, struct daisy_ip6 address)
{
	return daisy_hash_ip6(seed, (struct daisy_ip6){ address.high, address.low >> 32 << 32 });
}

/* @hash is that of the body. */
static __always_inline u32 daisy_tail(struct daisy_ip6 address, u64 hash)
{
	return address.low ^ hash;
}

/* The slots of one bucket that hold a tail. */
struct daisy_candidates {
	u64 marks; /* the highest bit of each */
	u32 first; /* the number of the bucket's first slot, among those of both tables */
};

static __always_inline struct daisy_candidates daisy_candidates_in(const struct daisy_cuckoo *tails,
								   u32 tail, u32 table)
{
	u32 bucket = daisy_cuckoo_bucket(tails, daisy_cuckoo_scramble(tails, tail, table), table);
	u64 differences = daisy_cuckoo_differences(tails, tail, table);
	u64 lower = tails->highest_bits - tails->lowest_bits;

	/* Unlike daisy_cuckoo_compare(), this carries nothing from one slot to the next. */
	return (struct daisy_candidates){
		~(((differences & lower) + lower) | differences) & tails->highest_bits,
		bucket * tails->slots,
	};
}

/* Take one from @candidates, which must have some. Returns the number of its slot. */
static __always_inline u32 daisy_candidate_take(struct daisy_candidates *candidates,
						const struct daisy_cuckoo *tails)
{
	u32 bit = __ffs64(candidates->marks);

	candidates->marks &= candidates->marks - 1;
	return candidates->first + (bit * tails->slots_per_bit >> 16);
}

/* Whether a slot that holds @tail has the body of @address. */
bool daisy_cuckoo6_confirm(const struct daisy_cuckoo6 *set, struct daisy_ip6 address, u32 tail);

static __always_inline bool daisy_cuckoo6_has(const struct daisy_cuckoo6 *set,
					      struct daisy_ip6 address, u64 hash)
{
	const u32 tail = daisy_tail(address, hash);

	return daisy_cuckoo_has(&set->tails, tail) && daisy_cuckoo6_confirm(set, address, tail);
}

#endif

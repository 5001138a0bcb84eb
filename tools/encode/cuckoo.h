/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_ENCODE_CUCKOO_H
#define DAISY_ENCODE_CUCKOO_H

#include "plan/sorted.h"
#include "query/cuckoo.h"
#include "query/hash.h"

/* The scrambled addresses of a table's bucket run from this to the next bucket's. */
static inline u64 cuckoo_bucket_start(const struct daisy_cuckoo *cuckoo, u64 bucket)
{
	assert(cuckoo->buckets);
	return DIV_ROUND_UP(bucket << 32, cuckoo->buckets);
}

/* Of the run from @start on, at most one ends in @remainder. That of an empty slot is past the run. */
static inline u64 cuckoo_scrambled(const struct daisy_cuckoo *cuckoo, u64 start, u64 remainder)
{
	return start + ((remainder - start) & cuckoo->remainder_mask);
}

/* What undoes a multiplication by a salt. */
u32 cuckoo_inverse(u32 odd);

/*
 * Fill the tables that @header plans, at the front of @span, and cut them off.
 * The salts follow from @seed, and are put in @header.
 */
int cuckoo_encode(struct daisy_hashed_header *header, struct daisy_span *span,
		  const struct addresses *all, const struct daisy_seed *seed);

#endif

/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/*
 * An exact set of IPv4 addresses in two cuckoo tables, after Pagh and Rodler,
 * "Cuckoo Hashing". The format is in uapi/daisy_hashed.h.
 *
 * For each table, a secret permutation scrambles the address. The high bits of
 * the result choose a bucket, so a slot need only keep the low ones to tell that
 * address from every other. Among 170,000 buckets, 15 bits do:
 *
 *	address ──► table 0: 0x9c41e07b ──► bucket 103,765, remainder 0x607b
 *	        └─► table 1: 0x2210c5d2 ──► bucket  22,621, remainder 0x45d2
 *
 * The builder has put the remainder in one of the two buckets. A bucket fits in
 * a word, whose slots are compared all at once. So every address, listed or not,
 * costs the same two reads and no branch. A slot that is not in use holds a
 * remainder which no address of its bucket has.
 */
#ifndef DAISY_QUERY_CUCKOO_H
#define DAISY_QUERY_CUCKOO_H

#include "../../uapi/daisy_hashed.h"
#include "bits.h"
#include "span.h"

#define DAISY_CUCKOO_TABLES 2

struct daisy_cuckoo {
	const u8 *bits;
	u64 lowest_bits; /* of each slot of a bucket */
	u64 highest_bits;
	u32 salt[4];
	u32 buckets;
	u32 remainder_mask;
	u32 bucket_bits;
	u16 slots;
	u16 slots_per_bit; /* in units of 2^-16, to spare a division */
};

/* Whether one read of 8 bytes gets a whole bucket, at whichever bit of a byte it may start. */
static inline bool daisy_cuckoo_bucket_fits(u32 bucket_bits)
{
	return bucket_bits + 8 - BIT(__ffs64(bucket_bits | 8)) <= 64;
}

static inline u64 daisy_cuckoo_bytes(u64 buckets, u32 bucket_bits)
{
	return ((DAISY_CUCKOO_TABLES * buckets * bucket_bits + 63) / 64 + 1) * sizeof(u64);
}

/* Check the tables of @header, which are at the front of @span, and cut them off. */
const char *daisy_cuckoo_open(struct daisy_cuckoo *cuckoo, const struct daisy_hashed_header *header,
			      struct daisy_span *span);

static __always_inline u32 daisy_cuckoo_scramble(const struct daisy_cuckoo *cuckoo, u32 address,
						 u32 table)
{
	u32 mixed = (address ^ cuckoo->salt[0]) * cuckoo->salt[1];

	return (mixed ^ mixed >> 15) * cuckoo->salt[2 + table];
}

/* The buckets of both tables are numbered in one row. */
static __always_inline u32 daisy_cuckoo_bucket(const struct daisy_cuckoo *cuckoo, u32 scrambled,
					       u32 table)
{
	return ((u64)scrambled * cuckoo->buckets >> 32) + (table ? cuckoo->buckets : 0);
}

/* The bucket of @address, with zeros in the slots that hold it, and then any bits. */
static __always_inline u64 daisy_cuckoo_differences(const struct daisy_cuckoo *cuckoo, u32 address,
						    u32 table)
{
	u32 scrambled = daisy_cuckoo_scramble(cuckoo, address, table);
	u32 bit = daisy_cuckoo_bucket(cuckoo, scrambled, table) * cuckoo->bucket_bits;
	u64 bucket = get_unaligned_le64(cuckoo->bits + bit / 8) >> bit % 8;

	return bucket ^ (scrambled & cuckoo->remainder_mask) * cuckoo->lowest_bits;
}

/* Among the highest bits of the slots, some are set if and only if one holds @address. */
static __always_inline u64 daisy_cuckoo_compare(const struct daisy_cuckoo *cuckoo, u32 address,
						u32 table)
{
	u64 differences = daisy_cuckoo_differences(cuckoo, address, table);

	/* Taking 1 from each slot turns a highest bit on only from the first zero slot up. */
	return (differences - cuckoo->lowest_bits) & ~differences;
}

static __always_inline bool daisy_cuckoo_has(const struct daisy_cuckoo *cuckoo, u32 address)
{
	u64 found = daisy_cuckoo_compare(cuckoo, address, 0);

	return (found | daisy_cuckoo_compare(cuckoo, address, 1)) & cuckoo->highest_bits;
}

void daisy_cuckoo_prefetch(const struct daisy_cuckoo *cuckoo, u32 address);

#endif

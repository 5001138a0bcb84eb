/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/* Numbers packed in bit arrays, and bits counted in words. */
#ifndef DAISY_QUERY_BITS_H
#define DAISY_QUERY_BITS_H

#include "port.h"

static inline u64 daisy_low_mask(u32 bits)
{
	return BIT_ULL(bits) - 1;
}

/* These two take at most 56 bits, and touch the 8 bytes from the one that holds @bit. */
static inline u64 daisy_bits_get(const u8 *array, u64 bit, u32 width)
{
	return get_unaligned_le64(array + (bit >> 3)) >> (bit & 7) & daisy_low_mask(width);
}

static inline void daisy_bits_put(u8 *array, u64 bit, u32 width, u64 value)
{
	u64 others = get_unaligned_le64(array + (bit >> 3)) & ~(daisy_low_mask(width) << (bit & 7));

	put_unaligned_le64(others | value << (bit & 7), array + (bit >> 3));
}

/* The bits that a key with @hash sets in its word of a screen. */
static inline u64 daisy_four_bits(u64 hash)
{
	return BIT_ULL(hash & 63) | BIT_ULL(hash >> 6 & 63) | BIT_ULL(hash >> 12 & 63) |
	       BIT_ULL(hash >> 18 & 63);
}

#define DAISY_EACH_BYTE 0x0101010101010101ULL

/* Add up the bytes of @counts from the lowest on: how many totals are at most @limit? */
static inline u32 daisy_totals_within(u64 counts, u32 limit)
{
	u64 within = (limit | 0x80) * DAISY_EACH_BYTE - counts * DAISY_EACH_BYTE;

	return (within >> 7 & DAISY_EACH_BYTE) * DAISY_EACH_BYTE >> 56;
}

/* The place of the set bit that has @rank others below it: first its byte, then the bit. */
static inline u32 daisy_select(u64 word, u32 rank)
{
	u64 counts = word - (word >> 1 & 0x5555555555555555ULL), bits;
	u32 skipped;

	counts = (counts & 0x3333333333333333ULL) + (counts >> 2 & 0x3333333333333333ULL);
	counts = (counts + (counts >> 4)) & 0x0f0f0f0f0f0f0f0fULL;
	skipped = 8 * daisy_totals_within(counts, rank);
	rank -= (u8)(counts * DAISY_EACH_BYTE << 8 >> skipped);

	bits = (u8)(word >> skipped) * DAISY_EACH_BYTE & 0x8040201008040201ULL;
	bits = (bits + 0x7f * DAISY_EACH_BYTE) >> 7 & DAISY_EACH_BYTE;
	return skipped + daisy_totals_within(bits, rank);
}

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* What the static store's lookup and its builder must agree on. See fuse.c. */
#ifndef DAISY_QUERY_FUSE_H
#define DAISY_QUERY_FUSE_H

#include "../../uapi/daisy_fuse.h"
#include "hash.h"

/*
 * Few bands would cover the slots at a shard's ends. So starts are drawn from
 * this much further out on both sides, and pushed back in.
 */
#define DAISY_FUSE_OVERHANG 20

/* The slots start + i for which bit i of @picks is set. Bit 0 always is. */
struct daisy_band {
	u64 picks;
	u32 start;
};

static inline u32 daisy_fuse_shard_of(u64 hash, u32 shards)
{
	return (hash >> 32) * shards >> 32;
}

/* Within a shard of @slots slots. */
static __always_inline struct daisy_band daisy_fuse_band(u64 hash, u32 seed, u32 slots)
{
	u64 stirred = hash * DAISY_GOLDEN_RATIO * (seed | 1);
	u32 last = slots - DAISY_FUSE_BAND;
	u32 start = (stirred >> 32) * (last + 2 * DAISY_FUSE_OVERHANG + 1) >> 32;

	start = max_t(u32, start, DAISY_FUSE_OVERHANG) - DAISY_FUSE_OVERHANG;
	return (struct daisy_band){ .picks = daisy_mix(stirred) | 1, .start = min(start, last) };
}

static inline u64 daisy_fuse_blocks(u64 slots)
{
	return (slots + 63) / 64;
}

static inline u32 daisy_fuse_front(u32 columns)
{
	return min_t(u32, columns, DAISY_FUSE_FRONT);
}

#endif

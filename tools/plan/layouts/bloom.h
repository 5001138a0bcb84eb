/* SPDX-License-Identifier: GPL-2.0-only */
/* The arithmetic of Bloom stores. */
#ifndef DAISY_PLAN_BLOOM_H
#define DAISY_PLAN_BLOOM_H

#include "plan/plan.h"

#define BLOOM_OUT_OF_REACH "a 64-bit hash cannot reach so low a rate; raise --fpr"

struct bloom_shape {
	u64 bytes;
	u32 probes;
	double rate;
};

/* The share of the bits in @bytes that @probes probes set, but for rare bad luck. */
double bloom_fill(u64 bytes, double probes);

/* The chance that an absent key passes @probes probes, or has the hash of one of @keys. */
double bloom_rate(double fill, u32 probes, u64 keys);

/*
 * In a blocked store of @bytes and @fill, how many times likelier two probes of one
 * block are to pass than two scattered ones. Keys have put @pairs such pairs in.
 */
double bloom_clumping(u64 bytes, double fill, double pairs);

/* The pairs among the probes that a key of @probes has in its block. */
static inline double bloom_pairs(double probes)
{
	double in_block = min_t(double, probes, DAISY_BLOOM_BLOCK_PROBES);

	return in_block * (in_block - 1) / 2;
}

/* The fewest bytes for which @enough holds; it must hold for more too. 0 if none will do. */
u64 bloom_least_bytes(bool (*enough)(u64 bytes, void *context), void *context);

/* The smallest classic filter of @keys keys at @rate. False if there is none. */
bool bloom_shape(u64 keys, double rate, struct bloom_shape *shape);

/* As a layout's reads(). */
double bloom_reads(const struct plan_job *job, const struct blueprint *plan);

#endif

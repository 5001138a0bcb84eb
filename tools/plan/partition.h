/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The optimisers of "Fast Partitioned Learned Bloom Filter" (Sato and Matsui),
 * as published: they cut a score histogram into regions and give each a rate,
 * costing an ideal Bloom filter and ignoring any ceiling on a rate.
 */
#ifndef DAISY_PLAN_PARTITION_H
#define DAISY_PLAN_PARTITION_H

#include "input/histogram.h"

enum partition_algorithm {
	PARTITION_PLBF, /* O(N^3 k) */
	PARTITION_FAST, /* O(N^2 k), and the same answer */
	PARTITION_FAST_PP, /* O(N k log N); the same if keys per non-key rise with the score */
	PARTITION_ALGORITHMS
};

struct partition_goal {
	enum partition_algorithm algorithm;
	size_t regions;
	/* The fewest bits for @fpr; or, if that is 0, the lowest rate for @bits. */
	double fpr;
	double bits;
};

struct partition {
	size_t regions;
	size_t *thresholds; /* region i is segments @thresholds[i] to @thresholds[i + 1] - 1 */
	double *fprs;
	double bits;
	double fpr;
};

/* The most regions that @histogram has room for: all but the last need a non-key. */
size_t partition_regions_max(const struct histogram *histogram);

/* @histogram has keys and non-keys, and room for the goal's regions. */
void partition_find(const struct histogram *histogram, const struct partition_goal *goal,
		    struct partition *best);
void partition_free(struct partition *partition);

#endif

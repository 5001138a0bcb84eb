// SPDX-License-Identifier: GPL-2.0-only
/*
 * Let G and H be a region's shares of the keys and of the non-keys. Its best
 * rate is proportional to G / H, and with such rates the filter shrinks as the
 * sum of G log(G / H) grows. So for each start of the last region, the segments
 * before it are cut to maximise that sum, and the best of these candidates wins.
 *
 * The sums come from a table: best[p][q] for the first p segments in q regions.
 * The three algorithms differ only in how, and how often, they fill it.
 */
#include <float.h>
#include <math.h>

#include "base/memory.h"
#include "plan/partition.h"

struct cell {
	double sum;
	size_t start; /* of the last of its regions */
};

struct search {
	const struct partition_goal *goal;
	size_t segments;
	struct segment *before; /* [p]: the counts of the first p segments */
	struct cell *table;
	struct segment *shares; /* of the candidate's regions */
	struct partition candidate;
};

static struct cell *cell(const struct search *search, size_t segments, size_t regions)
{
	return &search->table[segments * search->goal->regions + regions];
}

/* Whole counts subtract exactly, so an empty region is exactly empty. */
static struct segment share(const struct search *search, size_t start, size_t end)
{
	const struct segment *before = search->before, *all = &before[search->segments];

	return (struct segment){ (before[end].keys - before[start].keys) / all->keys,
				 (before[end].others - before[start].others) / all->others };
}

static double divergence(const struct search *search, size_t start, size_t end)
{
	struct segment region = share(search, start, end);

	if (region.others <= 0)
		return -INFINITY;
	return region.keys > 0 ? region.keys * log(region.keys / region.others) : 0;
}

static void offer(struct cell *target, double sum, size_t start)
{
	if (sum > target->sum)
		*target = (struct cell){ sum, start };
}

static void clear_table(struct search *search)
{
	for (size_t i = 0; i < (search->segments + 1) * search->goal->regions; i++)
		search->table[i] = (struct cell){ .sum = -INFINITY };
	cell(search, 0, 0)->sum = 0;
}

/* Regions are the inner loop, so that each logarithm is taken once. */
static void fill_by_scan(struct search *search, size_t segments)
{
	clear_table(search);
	for (size_t end = 1; end <= segments; end++) {
		for (size_t start = 0; start < end; start++) {
			const struct cell *from = cell(search, start, 0);
			struct cell *to = cell(search, end, 0);
			double gain = divergence(search, start, end);

			for (size_t q = 1; q < search->goal->regions; q++)
				offer(&to[q], from[q - 1].sum + gain, start);
		}
	}
}

/* Ends still to be solved, and the starts that they may have; all inclusive. */
struct block {
	size_t first_end, last_end;
	size_t first_start, last_start;
};

/*
 * Assume that a later end never has an earlier best start. The middle end's
 * best start then bounds the search on both sides of it.
 */
static void fill_column_by_halving(struct search *search, size_t q)
{
	struct block stack[2 * sizeof(size_t) * 8];
	size_t depth = 0;

	stack[depth++] = (struct block){ 1, search->segments, 0, search->segments - 1 };
	while (depth) {
		struct block block = stack[--depth];
		size_t end = (block.first_end + block.last_end) / 2;
		struct cell *best = cell(search, end, q);

		best->start = block.first_start;
		for (size_t start = block.first_start; start <= min(block.last_start, end - 1);
		     start++) {
			double sum = cell(search, start, q - 1)->sum;

			if (sum > -INFINITY)
				offer(best, sum + divergence(search, start, end), start);
		}
		if (end > block.first_end)
			stack[depth++] = (struct block){ block.first_end, end - 1,
							 block.first_start, best->start };
		if (end < block.last_end)
			stack[depth++] = (struct block){ end + 1, block.last_end, best->start,
							 block.last_start };
	}
}

static void fill_by_halving(struct search *search)
{
	clear_table(search);
	for (size_t q = 1; q < search->goal->regions; q++)
		fill_column_by_halving(search, q);
}

static double all_keys(const struct search *search)
{
	return search->before[search->segments].keys;
}

/* The factor from G / H to a rate that meets the goal, given the rates already at 1. */
static double rate_factor(const struct search *search)
{
	const struct partition_goal *goal = search->goal;
	double free_keys = 0, passed = 0, free_sum = 0;

	for (size_t i = 0; i < goal->regions; i++) {
		struct segment region = search->shares[i];

		if (search->candidate.fprs[i] >= 1) {
			passed += region.others;
		} else if (region.keys > 0) {
			free_keys += region.keys;
			free_sum += goal->fpr > 0 ? 0 :
						    region.keys * log2(region.keys / region.others);
		}
	}
	if (free_keys <= 0)
		return 0;
	if (goal->fpr > 0)
		return (goal->fpr - passed) / free_keys;
	return exp2(-(goal->bits * M_LN2 / all_keys(search) + free_sum) / free_keys);
}

/* A rate that would pass 1 stays there, and the others are worked out again. */
static void set_rates(struct search *search)
{
	double *fprs = search->candidate.fprs;
	size_t regions = search->goal->regions;
	bool clamped;

	for (size_t i = 0; i < regions; i++)
		fprs[i] = search->shares[i].others > 0 ? 0 : 1;
	do {
		double factor = rate_factor(search);

		clamped = false;
		for (size_t i = 0; i < regions; i++) {
			struct segment region = search->shares[i];

			if (fprs[i] >= 1 || region.keys <= 0)
				continue;
			fprs[i] = clamp(factor * region.keys / region.others, DBL_MIN, 1.0);
			clamped |= fprs[i] >= 1;
		}
	} while (clamped);
}

/* Make the candidate whose last region begins at @start. */
static void try_last_region(struct search *search, size_t start)
{
	struct partition *candidate = &search->candidate;
	size_t regions = candidate->regions, *thresholds = candidate->thresholds;

	thresholds[regions] = search->segments;
	thresholds[regions - 1] = start;
	for (size_t q = regions - 1; q > 0; q--)
		thresholds[q - 1] = cell(search, thresholds[q], q)->start;
	for (size_t i = 0; i < regions; i++)
		search->shares[i] = share(search, thresholds[i], thresholds[i + 1]);
	set_rates(search);

	candidate->bits = 0;
	candidate->fpr = 0;
	for (size_t i = 0; i < regions; i++) {
		struct segment region = search->shares[i];

		if (region.keys > 0)
			candidate->bits +=
				all_keys(search) * region.keys * -log2(candidate->fprs[i]) / M_LN2;
		candidate->fpr += region.others * candidate->fprs[i];
	}
}

static void partition_init(struct partition *partition, size_t regions)
{
	*partition = (struct partition){
		.regions = regions,
		.thresholds = xcalloc(regions + 1, sizeof(*partition->thresholds)),
		.fprs = xcalloc(regions, sizeof(*partition->fprs)),
		.bits = INFINITY,
		.fpr = INFINITY,
	};
}

void partition_free(struct partition *partition)
{
	free(partition->thresholds);
	free(partition->fprs);
}

static void try_all(struct search *search, struct partition *best)
{
	const struct partition_goal *goal = search->goal;

	for (size_t start = goal->regions - 1; start < search->segments; start++) {
		if (goal->algorithm == PARTITION_PLBF)
			fill_by_scan(search, start);
		if (cell(search, start, goal->regions - 1)->sum == -INFINITY)
			continue;
		try_last_region(search, start);
		if (goal->fpr > 0 ? search->candidate.bits < best->bits :
				    search->candidate.fpr < best->fpr)
			swap(*best, search->candidate);
	}
}

size_t partition_regions_max(const struct histogram *histogram)
{
	size_t regions = 1;

	for (size_t i = 0; i + 1 < histogram->count; i++)
		regions += histogram->segments[i].others > 0;
	return regions;
}

void partition_find(const struct histogram *histogram, const struct partition_goal *goal,
		    struct partition *best)
{
	size_t segments = histogram->count;
	struct search search = {
		.goal = goal,
		.segments = segments,
		.before = xcalloc(segments + 1, sizeof(*search.before)),
		.table = xcalloc((segments + 1) * goal->regions, sizeof(*search.table)),
		.shares = xcalloc(goal->regions, sizeof(*search.shares)),
	};

	for (size_t i = 0; i < segments; i++) {
		search.before[i + 1].keys = search.before[i].keys + histogram->segments[i].keys;
		search.before[i + 1].others =
			search.before[i].others + histogram->segments[i].others;
	}
	partition_init(best, goal->regions);
	partition_init(&search.candidate, goal->regions);

	if (goal->algorithm == PARTITION_FAST_PP) {
		fill_by_halving(&search);
		try_all(&search, best);
	}
	/* Where its assumption fails, halving can miss every way to fit the regions. */
	if (isinf(best->bits)) {
		fill_by_scan(&search, segments - 1);
		try_all(&search, best);
	}

	partition_free(&search.candidate);
	free(search.before);
	free(search.table);
	free(search.shares);
}

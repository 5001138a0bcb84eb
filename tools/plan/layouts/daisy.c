// SPDX-License-Identifier: GPL-2.0-only
/*
 * The Daisy filter (Bercea, Houen and Pagh, "Daisy Bloom Filters"): one bit
 * array, in which a key has more probes the more traffic there is for each key
 * of its class.
 *
 * Planning takes two steps. First choose each class's probes, as if half the
 * bits were set, so that k probes give a rate of 2^-k. Then, with the sum of all
 * probes known, find the least array in which the rate really holds.
 *
 * The paper chooses the probes by a formula, and aims at a sixth of the rate to
 * make its proof go through. That costs up to 3.7 bits a key, so it is only a
 * variant here. The default calibrates them to the rate itself.
 */
#include <math.h>

#include "plan/layouts/bloom.h"
#include "plan/layouts/daisy.h"
#include "plan/layouts/learned.h"

#define PAPER_SAFETY 6

/* The array is blocked, so that a miss reads one cache line, if that makes it no larger than this. */
#define BLOCKED_GROWTH 1.01

struct array {
	const struct profile *profile;
	const struct rate_goal *goal;
	struct classing *classes;
	double probes; /* of all keys */
	double pairs; /* see bloom_pairs() */
	u64 keys;
	u64 blocked_max; /* in bytes; 0 unless it is blocked */
};

static bool has_probes(const struct classing *classes, u32 i)
{
	return classes->keys[i] && classes->width[i] > 0;
}

/* The fill at which @probes scattered probes would pass as often as these do, or more often. */
static double fill_as_met(const struct array *array, u64 bytes, double fill, double probes)
{
	if (!array->blocked_max || !probes)
		return fill;
	return fill * pow(bloom_clumping(bytes, fill, array->pairs), bloom_pairs(probes) / probes);
}

/* Sets the classes' rates, to which it adds what the spill has beyond its allowance. */
static bool array_holds(u64 bytes, void *context)
{
	const struct array *array = context;
	const struct rate_goal *goal = array->goal;
	struct classing *classes = array->classes;
	double fill = bloom_fill(bytes, array->probes), excess = 0;

	if (goal->spill_keys) {
		double met = fill_as_met(array, bytes, fill, goal->spill_width);

		excess = fmax(bloom_rate(met, goal->spill_width, 0) - goal->spill_rate, 0);
	}
	for (u32 i = 0; i < classes->count; i++) {
		const double width = classes->width[i];

		classes->rate[i] = excess;
		if (classes->keys[i])
			classes->rate[i] += bloom_rate(fill_as_met(array, bytes, fill, width),
						       (u32)width, array->keys);
	}
	return classing_worst(classes) <= goal->ceiling &&
	       profile_rate(array->profile, classes) <= goal->rate;
}

static void add_keys(struct array *array, u64 keys, double probes)
{
	array->keys += keys;
	array->probes += (double)keys * probes;
	array->pairs += (double)keys * bloom_pairs(probes);
}

/* The bound of fill_as_met() is good for an array of about the right size, not for a vast one. */
static bool blocked_array_holds(u64 bytes, void *context)
{
	struct array *array = context;

	return array_holds(min(bytes, array->blocked_max), array);
}

/* Make the array of @bytes a blocked one, if that costs little. Returns its size. */
static u64 try_blocks(struct array *array, u64 bytes)
{
	u64 most = (u64)(BLOCKED_GROWTH * (double)bytes), least = 0;

	array->blocked_max = most - most % DAISY_BLOOM_BLOCK_BYTES;
	if (array->blocked_max >= bytes)
		least = bloom_least_bytes(blocked_array_holds, array);
	if (least)
		return ALIGN(least, DAISY_BLOOM_BLOCK_BYTES);
	array->blocked_max = 0;
	return bytes;
}

/* @bits_per_probe is the paper's least size; 0 leaves the size and the form to the rate. */
static bool add_array(const struct profile *profile, const struct rate_goal *goal,
		      struct classing *classes, double bits_per_probe, struct blueprint *plan)
{
	struct array array = { profile, goal, classes };
	u8 store = DAISY_STORE_NEVER;
	u64 bytes;

	add_keys(&array, goal->spill_keys, goal->spill_width);
	for (u32 i = 0; i < classes->count; i++)
		add_keys(&array, classes->keys[i], has_probes(classes, i) ? classes->width[i] : 0);
	bytes = bloom_least_bytes(array_holds, &array);
	if (!bytes)
		return false;
	if (bits_per_probe)
		bytes = max_t(u64, bytes, ceil(array.probes * bits_per_probe / 8));
	else
		bytes = try_blocks(&array, bytes);
	if (!array_holds(bytes, &array))
		return false;

	if (array.probes > 0)
		store = blueprint_add_store(plan,
					    array.blocked_max ? DAISY_SECTION_BLOCKED_BLOOM :
								DAISY_SECTION_BLOOM,
					    bytes);
	for (u32 i = 0; i < classes->count; i++)
		if (!add_storeless_class(plan, classes->width[i]))
			blueprint_add_class(plan, store, (u8)classes->width[i]);
	if (goal->spill_keys)
		plan->spill = (struct daisy_class){ store, goal->spill_width };
	return true;
}

static double half_full_bits(u64 keys, double width)
{
	return (double)keys * width * M_LOG2E + 8 * sizeof(struct daisy_class);
}

static bool classify_calibrated(const struct profile *profile, const struct rate_goal *goal,
				u32 most, struct classing *classes, struct blueprint *plan)
{
	static const struct store_prices prices = { half_full_bits, 1, DAISY_PROBES_MAX };

	return profile_classify(profile, &prices, goal->rate, goal->ceiling, most, classes) &&
	       add_array(profile, goal, classes, 0, plan);
}

double daisy_paper_probes(double p, double q, double n, double rate)
{
	if (q <= rate * p || p > 1 / n)
		return 0;
	if (q <= fmin(p, rate / n))
		return log2(q / (rate * p));
	if (p <= rate / n)
		return log2(1 / rate);
	return log2(1 / (n * p));
}

static double paper_width(const struct profile *profile, const struct rate_goal *goal, u32 segment,
			  double keys)
{
	/* Where keys are too many to count, any vast number gives the same cases. */
	double universe = fmin(profile->universe[segment], 0x1p128);
	double p = (double)profile->keys[segment] / keys / universe;
	double q = profile->guide[segment] / universe;

	if (!profile->keys[segment])
		return INFINITY;
	return ceil(fmax(daisy_paper_probes(p, q, keys, goal->rate / PAPER_SAFETY),
			 -log2(goal->ceiling)));
}

static bool classify_by_paper(const struct profile *profile, const struct rate_goal *goal, u32 most,
			      struct classing *classes, struct blueprint *plan)
{
	double keys = 0;

	for (u32 i = 0; i < profile->count; i++)
		keys += (double)profile->keys[i];

	*classes = (struct classing){};
	for (u32 i = 0; i < profile->count; i++) {
		double width = paper_width(profile, goal, i, keys);
		u32 id = 0;

		while (id < classes->count && classes->width[id] != width)
			id++;
		if (id == most || (isfinite(width) && width > DAISY_PROBES_MAX))
			return false;
		classes->count = max(classes->count, id + 1);
		classes->of[i] = id;
		classes->width[id] = width;
		classes->keys[id] += profile->keys[i];
	}
	return add_array(profile, goal, classes, M_LOG2E, plan);
}

/* Without a model, keys and queries are alike, and one class has room for all. */
static const char *plan_flat_by_paper(struct plan_job *job, double rate, struct blueprint *plan)
{
	const struct rate_goal goal = { .rate = rate / plan_tries(job), .ceiling = 1 };
	const struct profile flat = {
		.count = 1,
		.keys = { plan_capacity(job) },
		.universe = { INFINITY },
		.guide = { 1 },
	};
	struct classing classes;

	if (!classify_by_paper(&flat, &goal, 1, &classes, plan))
		return BLOOM_OUT_OF_REACH;
	plan_promise(job, plan, classes.rate[0], classes.rate[0]);
	return NULL;
}

static const char *plan_daisy(struct plan_job *job, double rate, struct blueprint *plan)
{
	const struct learner calibrated = { bloom_layout.plan, classify_calibrated };
	const struct learner by_paper = { plan_flat_by_paper, classify_by_paper };

	return plan_learned(plan_variant_is(job, "paper") ? &by_paper : &calibrated, job, rate,
			    plan);
}

const struct layout daisy_layout = {
	.id = DAISY_LAYOUT_DAISY,
	.flags = LAYOUT_LEARNS | LAYOUT_INSERTS,
	.variants = (const char *const[]){ "paper", NULL },
	.plan = plan_daisy,
	.reads = bloom_reads,
};

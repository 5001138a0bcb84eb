// SPDX-License-Identifier: GPL-2.0-only
/*
 * The partitioned learned filter (Sato and Matsui, "Fast Partitioned Learned
 * Bloom Filter"): each region of scores has a backup filter with a rate of its
 * own. The backups are ribbon stores, or Bloom filters if it takes inserts.
 * regions.c finds the regions; partition.c has the paper's own optimisers.
 */
#include <math.h>

#include "plan/layouts/bloom.h"
#include "plan/layouts/ribbon.h"
#include "plan/layouts/learned.h"

/* A store's entries in the tables of sections and of classes, and typical padding. */
#define STORE_OVERHEAD (sizeof(struct daisy_section) + sizeof(struct daisy_class) + 16)

static double static_bits(u64 keys, double width)
{
	return 8 * (double)(ribbon_bytes(keys, (u32)width) + STORE_OVERHEAD);
}

static bool classify_static(const struct profile *profile, const struct rate_goal *goal, u32 most,
			    struct classing *classes, struct blueprint *plan)
{
	static const struct store_prices prices = { static_bits, 1, RIBBON_SIMPLE_BITS };

	if (!profile_classify(profile, &prices, goal->rate, goal->ceiling, most, classes))
		return false;
	for (u32 i = 0; i < classes->count; i++) {
		double width = classes->width[i];

		if (!add_storeless_class(plan, width))
			blueprint_add_class(plan,
					    ribbon_add_store(plan, classes->keys[i], (u32)width, 0),
					    0);
	}
	return true;
}

/* The root is about what bloom_fill() allows for bad luck. */
static double bloom_bits(u64 keys, double width)
{
	return ((double)keys + sqrt((double)keys)) * width * M_LOG2E + 8 * STORE_OVERHEAD;
}

static bool add_bloom(struct blueprint *plan, u64 keys, double rate, struct daisy_class *where)
{
	struct bloom_shape shape;

	if (!bloom_shape(keys, rate, &shape))
		return false;
	where->store = blueprint_add_store(plan, DAISY_SECTION_BLOOM, shape.bytes);
	where->probes = shape.probes;
	return true;
}

static bool classify_bloom(const struct profile *profile, const struct rate_goal *goal, u32 most,
			   struct classing *classes, struct blueprint *plan)
{
	static const struct store_prices prices = { bloom_bits, 0.25, DAISY_PROBES_MAX };

	if (!profile_classify(profile, &prices, goal->rate, goal->ceiling, most, classes))
		return false;
	for (u32 i = 0; i < classes->count; i++) {
		struct daisy_class backup;

		if (add_storeless_class(plan, classes->width[i]))
			continue;
		if (!add_bloom(plan, classes->keys[i], classes->rate[i], &backup))
			return false;
		blueprint_add_class(plan, backup.store, backup.probes);
	}
	return !goal->spill_keys ||
	       add_bloom(plan, goal->spill_keys, goal->spill_rate, &plan->spill);
}

static const struct layout *backup_layout(const struct plan_job *job)
{
	return job->request->capacity ? &bloom_layout : &ribbon_layout;
}

static const char *plan_plbf(struct plan_job *job, double rate, struct blueprint *plan)
{
	const struct learner learner = {
		.plain = backup_layout(job)->plan,
		.classify = job->request->capacity ? classify_bloom : classify_static,
	};

	return plan_learned(&learner, job, rate, plan);
}

static double backup_reads(const struct plan_job *job, const struct blueprint *plan)
{
	return backup_layout(job)->reads(job, plan);
}

const struct layout plbf_layout = {
	.id = DAISY_LAYOUT_PLBF,
	.flags = LAYOUT_LEARNS | LAYOUT_INSERTS,
	.plan = plan_plbf,
	.reads = backup_reads,
};

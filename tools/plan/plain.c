// SPDX-License-Identifier: GPL-2.0-only
/* The layouts that are one static store and nothing else: fuse and exact. */
#include <math.h>

#include "plan/exact.h"
#include "plan/fuse.h"
#include "plan/plan.h"

static const char *plan_fuse(struct plan_job *job, double rate, struct blueprint *plan)
{
	double width = fmax(ceil(-log2(rate / plan_tries(job))), 1);

	if (!job->keys->count)
		return NULL;
	if (width > DAISY_FUSE_MAX_FINGERPRINT_BITS)
		return "a static store has fingerprints of 32 bits at most; raise --fpr, or use --layout bloom";
	blueprint_add_class(plan, fuse_add_store(plan, job->keys->count, (u32)width, 0), 0);
	plan_promise(job, plan, exp2(-width), exp2(-width));
	return NULL;
}

static const char *plan_exact(struct plan_job *job, double rate, struct blueprint *plan)
{
	u8 store;

	if (!job->keys->count)
		return NULL;
	store = blueprint_add_store(plan, DAISY_SECTION_EXACT, exact_bytes(job->keys));
	blueprint_add_class(plan, store, 0);
	return NULL;
}

/* Either store reads an entry of its index, and then one place in its array. */
static double index_then_array(const struct plan_job *job, const struct blueprint *plan)
{
	return plan->store_count ? 2 : 0;
}

const struct layout fuse_layout = {
	.id = DAISY_LAYOUT_FUSE,
	.plan = plan_fuse,
	.reads = index_then_array,
};

const struct layout exact_layout = {
	.id = DAISY_LAYOUT_EXACT,
	.flags = LAYOUT_EXACT,
	.plan = plan_exact,
	.reads = index_then_array,
};

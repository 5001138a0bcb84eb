// SPDX-License-Identifier: GPL-2.0-only
/* One ribbon store for all keys or, if that is smaller, one for each depth of name. */
#include <math.h>

#include "plan/layouts/depths.h"
#include "plan/layouts/ribbon.h"

static const char *plan_ribbon(struct plan_job *job, double rate, struct blueprint *plan)
{
	double width = fmax(ceil(-log2(rate / plan_tries(job))), 1);
	struct blueprint by_depth = *plan;

	if (!job->keys->count)
		return NULL;
	if (width > DAISY_RIBBON_MAX_FINGERPRINT_BITS)
		return "a ribbon store has fingerprints of 32 bits at most; raise --fpr, or use --layout bloom";
	blueprint_add_class(plan, ribbon_add_store(plan, job->keys->count, (u32)width, 0), 0);
	plan_promise(job, plan, exp2(-width), exp2(-width));

	if (plan_by_depth(job, rate, &by_depth) &&
	    blueprint_bytes(&by_depth) < blueprint_bytes(plan))
		swap(*plan, by_depth);
	blueprint_free(&by_depth);
	return NULL;
}

/* An entry of its index, and then one place in its array. */
static double index_then_array(const struct plan_job *job, const struct blueprint *plan)
{
	return plan->store_count ? 2 : 0;
}

const struct layout ribbon_layout = {
	.id = DAISY_LAYOUT_RIBBON,
	.plan = plan_ribbon,
	.reads = index_then_array,
};

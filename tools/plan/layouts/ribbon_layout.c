// SPDX-License-Identifier: GPL-2.0-only
/* One ribbon store for all keys or, if that is smaller, one for each depth of name. */
#include "plan/layouts/depths.h"
#include "plan/layouts/ribbon.h"

static const char *plan_ribbon(struct plan_job *job, double rate, struct blueprint *plan)
{
	const u32 width = ribbon_width(job->keys->count, rate / plan_tries(job));
	struct blueprint by_depth = *plan;
	double rate_of_try;

	if (!job->keys->count)
		return NULL;
	if (!width)
		return "a ribbon store, with fingerprints of 48 bits at most, cannot reach that rate; raise --fpr";
	blueprint_add_class(plan, ribbon_add_store(plan, job->keys->count, width, 0), 0);
	rate_of_try = ribbon_rate(job->keys->count, width);
	plan_promise(job, plan, rate_of_try, rate_of_try);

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

// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/names.h"
#include "base/report.h"
#include "plan/choose.h"
#include "plan/layouts/exact.h"
#include "plan/models/trained.h"

/* Keys that cannot be kept exactly get a rate that nobody will meet a false positive at. */
#define RATE_OUT_OF_REACH 0x1p-40
#define ABOVE_FLOOR 1.25
/* Whoever names a filter's layout or model for keys that could be exact wants it small. */
#define RATE_OF_NAMED_FILTER 1e-6

/* No false positives at all are worth this many times the size. */
#define EXACT_PREMIUM 1.1
/* Above this rate, a filter of names is far smaller than any real list. */
#define RATE_OF_NAMES 0x1p-32

/* A budget buys a rate between 2^-1 and 2^-60, found to within 0.3%. */
#define LOOSEST_RATE 0.5
#define MOST_WIDTH 60
#define BUDGET_STEPS 14

/*
 * Each public suffix that a domain filter matches costs 8 bytes to guard. Past
 * about this rate for each listed name, a looser filter is a larger image.
 */
#define LOOSEST_RATE_PER_DOMAIN 2.5e-6
/* Likewise for a Bloom map, whose wrongly labelled keys cost 10 bytes each. */
#define LOOSEST_MAP_RATE (1.0 / 32)

bool layout_applies(const struct plan_job *job, const struct layout *layout)
{
	const struct plan_request *request = job->request;
	const struct model_kind *kind = model_kind_of(job);
	unsigned int purpose = request->layout ? request->layout->flags : 0;

	if ((layout->flags ^ purpose) & (LAYOUT_VALUES | LAYOUT_RADIUS))
		return false;
	if (request->capacity && !(layout->flags & LAYOUT_INSERTS))
		return false;
	if (kind && kind->is_given && !(layout->flags & LAYOUT_LEARNS))
		return false;
	return !(layout->flags & LAYOUT_EXACT) || can_be_exact(job->keys->key_type);
}

static double default_rate(const struct plan_job *job)
{
	/* Hashes have 64 bits, so no filter tells a stranger from millions of keys that surely. */
	double floor = ldexp((double)plan_capacity(job) * plan_tries(job), -64);

	if (can_be_exact(job->keys->key_type) && !job->request->capacity)
		return RATE_OF_NAMED_FILTER;
	return fmax(RATE_OUT_OF_REACH, ABOVE_FLOOR * floor);
}

double plan_rate(const struct plan_job *job)
{
	return job->request->fpr ?: fmin(default_rate(job), job->request->max_fpr ?: 1);
}

static const char *plan_one(struct plan_job *job, const struct layout *layout, double rate,
			    struct blueprint *plan)
{
	const char *refusal;

	plan_start(job, layout->id, plan);
	refusal = layout->plan(job, rate, plan);
	if (refusal)
		blueprint_free(plan);
	return refusal;
}

/* Leaves the better in @best, and frees the other. */
static void keep_if(bool better, struct blueprint *best, struct blueprint *plan)
{
	if (better)
		swap(*best, *plan);
	blueprint_free(plan);
}

static const char *plan_smallest_filter(struct plan_job *job, double rate, struct blueprint *best)
{
	const char *first_refusal = NULL;
	u64 least = U64_MAX;

	blueprint_init(best, DAISY_LAYOUT_BLOOM);
	for (enum daisy_layout id = 0; id < DAISY_LAYOUTS; id++) {
		const struct layout *layout = layouts[id];
		struct blueprint plan;
		const char *refusal;
		u64 bytes;

		if (!layout_applies(job, layout) || layout->flags & LAYOUT_EXACT)
			continue;
		refusal = plan_one(job, layout, rate, &plan);
		if (refusal) {
			first_refusal = first_refusal ?: refusal;
			continue;
		}
		/* Without its model, a learned layout is a plain one under another name. */
		bytes = layout->flags & LAYOUT_LEARNS && plan.model_type == DAISY_MODEL_NONE ?
				U64_MAX :
				blueprint_bytes(&plan);
		keep_if(bytes < least, best, &plan);
		least = min(least, bytes);
	}
	return least == U64_MAX ? first_refusal : NULL;
}

/*
 * Each protected key that would match takes an entry of 80 bits. With many of
 * them and few listed keys, a filter looser than this is a larger image.
 */
static double protecting_rate(const struct plan_job *job)
{
	const struct list *protected = job->contents->protected;

	if (!protected || !protected->count)
		return 1;
	return (double)max(plan_capacity(job), 1U) * M_LOG2E / (80 * (double)protected->count);
}

const char *plan_at_rate(struct plan_job *job, const struct layout *layout, double rate,
			 struct blueprint *plan)
{
	rate = fmin(rate, LOOSEST_RATE);
	rate = fmin(rate, protecting_rate(job));
	return layout ? plan_one(job, layout, rate, plan) : plan_smallest_filter(job, rate, plan);
}

static bool fits(const struct plan_job *job, const struct blueprint *plan)
{
	return blueprint_bytes(plan) + job->reserve <= min(job->request->memory, DAISY_IMAGE_MAX);
}

static double loosest_rate(const struct plan_job *job)
{
	const struct plan_request *request = job->request;
	double unasked = fmin(PLAN_LOOSEST_UNASKED_FPR, request->max_fpr ?: 1);
	double rate = fmin(request->fpr ?: unasked, LOOSEST_RATE);
	double names = (double)max(job->keys->count, 1U);

	if (job->keys->key_type == DAISY_KEY_DOMAIN && !request->capacity)
		rate = fmin(rate, names * LOOSEST_RATE_PER_DOMAIN * plan_tries(job));
	if (job->keys->label_count && (request->capacity || request->variant))
		rate = fmin(rate, LOOSEST_MAP_RATE);
	return rate;
}

/* The lowest rate that fits, by bisection over its logarithm. */
static const char *plan_in_budget(struct plan_job *job, const struct layout *layout,
				  struct blueprint *best)
{
	double rate = loosest_rate(job), loose = -log2(rate), tight = MOST_WIDTH;
	const char *refusal = plan_at_rate(job, layout, rate, best);

	/* A near filter can be too loose to index. */
	while (refusal && ++loose < tight)
		if (!plan_at_rate(job, layout, exp2(-loose), best))
			refusal = NULL;
	if (refusal || !fits(job, best))
		return refusal;

	for (int step = 0; step < BUDGET_STEPS && best->fpr > 0; step++) {
		double middle = (loose + tight) / 2;
		struct blueprint plan;

		if (plan_at_rate(job, layout, exp2(-middle), &plan)) {
			tight = middle;
			continue;
		}
		if (fits(job, &plan))
			loose = middle;
		else
			tight = middle;
		keep_if(fits(job, &plan) && plan.fpr < best->fpr, best, &plan);
	}
	return NULL;
}

static const char *plan_as_asked(struct plan_job *job, const struct layout *layout,
				 struct blueprint *plan)
{
	if (layout == &exact_layout)
		return plan_one(job, layout, 0, plan);
	if (job->request->memory)
		return plan_in_budget(job, layout, plan);
	return plan_at_rate(job, layout, plan_rate(job), plan);
}

/* @filter is the best of the others, or NULL if there is none. */
static const char *why_exact(const struct plan_job *job, const struct blueprint *exact,
			     const struct blueprint *filter)
{
	if (!filter)
		return "no filter reaches that rate";
	if (job->request->memory && fits(job, filter))
		return NULL;
	if (blueprint_bytes(exact) <= blueprint_bytes(filter))
		return "it has no false positives, and no filter at that rate is smaller";
	if (!job->request->memory &&
	    (double)blueprint_bytes(exact) <= EXACT_PREMIUM * (double)blueprint_bytes(filter))
		return "it has no false positives, and is within 10% of the smallest filter";
	return NULL;
}

static const char *exact_unopposed(const struct plan_job *job, const struct blueprint *exact)
{
	if (job->request->memory)
		return fits(job, exact) ? "it has no false positives, and fits the budget" : NULL;
	return job->request->fpr ? NULL : "neither --fpr nor --memory asks for a filter";
}

/* The layout that could keep this list exactly, in place of the filter asked for; or NULL. */
static const struct layout *exact_rival(const struct plan_job *job)
{
	const struct plan_request *request = job->request;
	bool only_rate = request->fpr && !request->memory;

	if (only_rate && job->keys->key_type == DAISY_KEY_DOMAIN && request->fpr > RATE_OF_NAMES)
		return NULL;
	if (!request->layout)
		return layout_applies(job, &exact_layout) ? &exact_layout : NULL;
	if (request->layout != &map_layout || only_rate || request->variant || request->capacity)
		return NULL;
	return can_be_exact(job->keys->key_type) ? &map_layout : NULL;
}

const char *plan_choose(struct plan_job *job, struct blueprint *plan, const char **reason)
{
	const struct plan_request *request = job->request;
	const struct layout *rival = exact_rival(job);
	const char *refusal, *for_exact;
	struct blueprint filter;

	*reason = request->layout ? "it was asked for" :
		  request->memory ? "it has the lowest rate within the budget" :
				    "it is the smallest that keeps the rate";
	if (!rival)
		return plan_as_asked(job, request->layout, plan);

	refusal = plan_one(job, rival, 0, plan);
	if (refusal)
		return refusal;
	for_exact = exact_unopposed(job, plan);
	if (!for_exact) {
		refusal = plan_as_asked(job, request->layout, &filter);
		for_exact = why_exact(job, plan, refusal ? NULL : &filter);
		if (!refusal)
			keep_if(!for_exact, plan, &filter);
	}
	*reason = for_exact ?: *reason;
	return NULL;
}

static void advise_on_model(struct plan_job *job, const struct model_kind *kind)
{
	const struct sample *sample = &models_trained(job)->sample;
	const char *name = model_names[kind->type];

	if (!job->traffic)
		report_note("the %s model is no use without --traffic, so every key has the same rate",
			    name);
	else if (sample->size < TRAINING_LEAST_SENDERS)
		report_note("the traffic sample is too small to help (worth %.0f unlisted senders); falling back to one rate for every key",
			    sample->size);
	else
		report_note("the %s model does not pay for itself on this list and sample (worth %.0f senders, perhaps too small); falling back to one rate for every key",
			    name, sample->size);
}

void plan_advise(struct plan_job *job, const struct blueprint *plan)
{
	const struct plan_request *request = job->request;
	const struct model_kind *kind = model_kind_of(job);
	bool may_learn = !request->layout || request->layout->flags & LAYOUT_LEARNS;
	bool learnt = plan->model_type && plan->model.size > sizeof(struct daisy_cut);

	if (!job->keys->count || learnt)
		return;
	if (kind && may_learn && plan->layout != DAISY_LAYOUT_EXACT)
		advise_on_model(job, kind);
	else if (job->traffic)
		report_note("the traffic sample is not used: this %s filter has no model",
			    layout_names[plan->layout]);
}

// SPDX-License-Identifier: GPL-2.0-only
/*
 * A query for a name of six labels makes five tries, and their rates add up.
 * With one store, each try gets a fifth of the rate, for 2.3 more bits a name.
 * But the tries have different numbers of labels, and most listed names have two
 * or three. So give those the larger shares, and the few deep names more bits:
 *
 *	labels		2	3	4	5	6
 *	names		70%	25%	4%	0.9%	0.1%
 *	share of F	1/2	1/4	1/8	1/16	1/16	1.4 more bits a name
 */
#include <math.h>

#include "plan/layouts/depths.h"
#include "plan/layouts/ribbon.h"
#include "query/domain.h"
#include "query/model.h"
#include "uapi/daisy.h"

#define WIDEST RIBBON_SIMPLE_BITS
#define DEEPEST (DAISY_PROMISED_DEPTH + 1)
#define CLASSES (DAISY_SCOPES * (DEEPEST - 1))

static_assert(CLASSES <= ARRAY_SIZE(((struct plan_job *)0)->names_by_depth), "a count a class");

struct depths {
	const u64 *names; /* by class */
	u32 width[CLASSES];
};

static u32 labels_of(u32 id)
{
	return id % (DEEPEST - 1) + 2;
}

/* Whether a query for a name of @labels makes a try in class @id: see domain.h. */
static bool is_tried(u32 id, u32 labels)
{
	enum daisy_scope scope = id / (DEEPEST - 1);

	if (labels_of(id) == labels)
		return scope != DAISY_SCOPE_BELOW;
	return labels_of(id) < labels && scope != DAISY_SCOPE_SELF;
}

static bool is_promised(u32 id)
{
	return is_tried(id, DAISY_PROMISED_DEPTH) ||
	       (labels_of(id) < DEEPEST && is_tried(id, labels_of(id)));
}

static double rate_of_class(const struct depths *depths, u32 id)
{
	return depths->names[id] ? ldexp(1, -(int)depths->width[id]) : 0;
}

/* The rate of the worst query, whose depth goes in @worst unless that is NULL. */
static double rate_of_queries(const struct depths *depths, u32 *worst)
{
	double most = 0;

	for (u32 labels = 2; labels <= DAISY_PROMISED_DEPTH; labels++) {
		double sum = 0;

		for (u32 id = 0; id < CLASSES; id++)
			sum += is_tried(id, labels) ? rate_of_class(depths, id) : 0;
		if (sum > most && worst)
			*worst = labels;
		most = fmax(most, sum);
	}
	return most;
}

/* Add a bit where it takes most off the rate of the worst query, for its cost. */
static bool widen(struct depths *depths, u32 labels)
{
	double most = 0;
	u32 best = 0;

	for (u32 id = 0; id < CLASSES; id++) {
		double gain =
			rate_of_class(depths, id) / (double)ribbon_slots(depths->names[id] ?: 1);

		if (is_tried(id, labels) && depths->width[id] < WIDEST && gain > most) {
			most = gain;
			best = id;
		}
	}
	depths->width[best] += most > 0;
	return most > 0;
}

/* The last bit that was added may have made room to take one off the largest class that can. */
static bool narrow(struct depths *depths, double rate)
{
	u32 best = CLASSES;

	for (u32 id = 0; id < CLASSES; id++) {
		if (!depths->names[id] || depths->width[id] == 1 || !is_promised(id))
			continue;
		depths->width[id]--;
		if (rate_of_queries(depths, NULL) <= rate &&
		    (best == CLASSES || depths->names[id] > depths->names[best]))
			best = id;
		depths->width[id]++;
	}
	if (best < CLASSES)
		depths->width[best]--;
	return best < CLASSES;
}

static void count_names(struct plan_job *job)
{
	u64 counted = 0;

	for (u32 id = 0; id < CLASSES; id++)
		counted += job->names_by_depth[id];
	for (size_t i = counted; i < job->keys->count; i++) {
		struct daisy_key name = list_key(job->keys, i);

		job->names_by_depth[daisy_depth_class(DEEPEST, name.scope,
						      daisy_domain_labels(&name))]++;
	}
}

bool plan_by_depth(struct plan_job *job, double rate, struct blueprint *plan)
{
	static const struct daisy_depth_classes section = { .deepest = DEEPEST };
	double even = fmax(ceil(-log2(rate / plan_tries(job))), 1);
	struct depths depths = { job->names_by_depth };
	u32 worst = 0;

	if (job->keys->key_type != DAISY_KEY_DOMAIN || job->request->model == DAISY_MODEL_CALLER ||
	    even > WIDEST)
		return false;

	count_names(job);
	/* Tries past the promised depth each keep the share that one store would give them. */
	for (u32 id = 0; id < CLASSES; id++)
		depths.width[id] = is_promised(id) ? 1 : (u32)even;
	while (rate_of_queries(&depths, &worst) > rate)
		if (!widen(&depths, worst))
			return false;
	while (narrow(&depths, rate))
		;

	for (u32 id = 0; id < CLASSES; id++) {
		u64 names = depths.names[id];

		blueprint_add_class(plan,
				    names ? ribbon_add_store(plan, names, depths.width[id], 0) :
					    DAISY_STORE_NEVER,
				    0);
	}
	buffer_append(&plan->model, &section, sizeof(section));
	plan->fpr = fmax(rate_of_queries(&depths, NULL), exp2(-even));
	plan->max_fpr = plan->fpr;
	return true;
}

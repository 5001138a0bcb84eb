// SPDX-License-Identifier: GPL-2.0-only
/* The table of layouts, and the job that they work on. */
#include "base/report.h"
#include "plan/plan.h"
#include "plan/study.h"

const struct layout *const layouts[DAISY_LAYOUTS] = {
	[DAISY_LAYOUT_BLOOM] = &bloom_layout, [DAISY_LAYOUT_DAISY] = &daisy_layout,
	[DAISY_LAYOUT_PLBF] = &plbf_layout,   [DAISY_LAYOUT_FUSE] = &fuse_layout,
	[DAISY_LAYOUT_EXACT] = &exact_layout, [DAISY_LAYOUT_QUOTIENT] = &quotient_layout,
	[DAISY_LAYOUT_MAP] = &map_layout,     [DAISY_LAYOUT_NEAR] = &near_layout,
};

int plan_job_init(struct plan_job *job, const struct plan_request *request,
		  const struct contents *contents, const struct list *traffic)
{
	const struct list *keys = contents->list;

	if (request->capacity && request->capacity < keys->count)
		return fail("--capacity %llu is below the list's %zu keys; it counts those too, so raise it",
			    request->capacity, keys->count);

	*job = (struct plan_job){
		.request = request,
		.keys = keys,
		.contents = contents,
		.traffic = traffic,
	};
	blueprint_init(&job->blank, DAISY_LAYOUT_BLOOM);
	job->blank.contents_bytes = contents_bytes(contents);
	job->tries = blueprint_hold(&job->blank, keys, request->capacity);
	return 0;
}

void plan_job_free(struct plan_job *job)
{
	study_free(job->study);
	job->study = NULL;
}

void plan_start(const struct plan_job *job, enum daisy_layout id, struct blueprint *plan)
{
	*plan = job->blank;
	plan->layout = id;
}

u64 plan_capacity(const struct plan_job *job)
{
	return job->request->capacity ?: job->keys->count;
}

unsigned int plan_tries(const struct plan_job *job)
{
	return job->tries;
}

void plan_promise(const struct plan_job *job, struct blueprint *plan, double average, double worst)
{
	plan->fpr = min(average * job->tries, 1.0);
	plan->max_fpr = min(worst * job->tries, 1.0);
}

u64 plan_random(const struct plan_job *job, const char *purpose)
{
	/* No list holds a key of this scope. */
	struct daisy_key key = daisy_key_bytes(purpose, strlen(purpose));

	key.scope = DAISY_SCOPES;
	return daisy_hash(&job->contents->seed, &key);
}

bool plan_variant_is(const struct plan_job *job, const char *name)
{
	return job->request->variant && !strcmp(job->request->variant, name);
}

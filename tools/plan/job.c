// SPDX-License-Identifier: GPL-2.0-only
/* The start and the end of a job. */
#include "base/report.h"
#include "plan/models/trained.h"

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
	job->blank.contents_bytes = contents_bytes(contents, &job->blank);
	job->tries = blueprint_hold(&job->blank, keys, request->capacity);
	return 0;
}

void plan_job_free(struct plan_job *job)
{
	trained_models_free(job->trained);
	job->trained = NULL;
}

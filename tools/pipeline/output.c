// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/report.h"
#include "encode/encode.h"
#include "pipeline/output.h"
#include "plan/choose.h"
#include "plan/plan.h"

void output_free(struct build_output *output)
{
	if (!output->refusal)
		blueprint_free(&output->plan);
	buffer_free(&output->image);
	*output = (struct build_output){};
}

/* The encoder may add to a plan. If that breaks the budget, plan again and leave it room. */
static int make_within_budget(struct build_output *output, struct plan_job *job)
{
	u64 budget = job->request->memory ?: U64_MAX;

	*output = (struct build_output){};
	for (job->reserve = 0;; output_free(output)) {
		u64 planned;

		output->refusal = plan_choose(job, &output->plan, &output->reason);
		if (output->refusal)
			return 0;
		planned = blueprint_bytes(&output->plan);
		if (encode_image(&output->plan, job->contents, &output->image))
			return -1;
		if (output->image.size <= budget || planned + job->reserve > budget)
			return 0;
		job->reserve = output->image.size - planned;
	}
}

static bool is_better(const struct build_output *a, const struct build_output *b, u64 budget)
{
	if (a->image.size <= budget && b->image.size <= budget && a->plan.fpr != b->plan.fpr)
		return a->plan.fpr < b->plan.fpr;
	return a->image.size < b->image.size;
}

/* Without a budget only size counts, and no image is smaller than its plan. */
static bool may_beat(struct plan_job *job, const struct build_output *rival)
{
	struct blueprint plan;
	const char *reason;
	u64 bytes;

	if (job->request->memory)
		return true;
	if (plan_choose(job, &plan, &reason))
		return false;
	bytes = blueprint_bytes(&plan);
	blueprint_free(&plan);
	return bytes < rival->image.size;
}

/* A model's loose classes make the encoder add more, perhaps more than the model saves. */
int output_make(struct build_output *output, struct plan_job *job)
{
	const struct plan_request *request = job->request;
	struct plan_request unlearned = *request;
	struct build_output plain = {};
	int status = make_within_budget(output, job);

	if (status || output->refusal || output->plan.model_type == DAISY_MODEL_NONE ||
	    request->model == DAISY_MODEL_CALLER ||
	    output->image.size == blueprint_bytes(&output->plan))
		return status;

	unlearned.has_model = true;
	unlearned.model = DAISY_MODEL_NONE;
	job->request = &unlearned;
	if (may_beat(job, output))
		status = make_within_budget(&plain, job);
	job->request = request;
	if (!status && plain.image.size && is_better(&plain, output, request->memory))
		swap(*output, plain);
	output_free(&plain);
	return status;
}

u64 output_foresee(const struct plan_request *request, const struct contents *contents,
		   const struct list *traffic)
{
	struct messages unwanted = {};
	struct blueprint plan;
	struct plan_job job;
	const char *reason;
	u64 bytes = 0;

	messages_collect(&unwanted);
	if (!plan_job_init(&job, request, contents, traffic)) {
		if (!plan_choose(&job, &plan, &reason)) {
			bytes = blueprint_bytes(&plan);
			blueprint_free(&plan);
		}
		plan_job_free(&job);
	}
	messages_discard(&unwanted);
	return bytes;
}

/* What the encoder adds is a count of rare accidents, which another seed changes. */
static u64 least_budget(const struct build_output *output, const struct build_options *options)
{
	double added = (double)(output->image.size - blueprint_bytes(&output->plan));

	return output->image.size + (options->seed.given ? 0 : (u64)ceil(16 * sqrt(added)));
}

int output_check(const struct build_output *output, const struct build_options *options)
{
	const struct plan_request *request = &options->request;

	if (output->refusal)
		return fail("%s", output->refusal);
	if (!request->memory || output->image.size <= request->memory)
		return 0;
	return fail("--memory %llu is too little: the least that works is %llu bytes, at a rate of %.3g%s",
		    request->memory, least_budget(output, options), output->plan.fpr,
		    request->layout == &exact_layout ?
			    "" :
			    "; raise it, or give a higher rate with --fpr");
}

/* A plan without stores. Nothing is hashed, so the seed can stay zero. */
int build_empty_image(enum daisy_key_type type, const struct buffer *notes, struct buffer *image)
{
	const struct list none = { .key_type = type };
	const struct contents contents = { .list = &none,
					   .exceptions = &none,
					   .notes = notes ? *notes : (struct buffer){} };
	const struct plan_request request = {};
	struct blueprint plan;
	struct plan_job job;
	int err;

	if (plan_job_init(&job, &request, &contents, NULL))
		return -1;
	plan_start(&job, DAISY_LAYOUT_EXACT, &plan);
	err = encode_image(&plan, &contents, image);
	blueprint_free(&plan);
	plan_job_free(&job);
	return err;
}

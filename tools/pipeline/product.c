// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/report.h"
#include "encode/encode.h"
#include "pipeline/product.h"
#include "plan/choose.h"

void product_free(struct product *product)
{
	if (!product->refusal)
		blueprint_free(&product->plan);
	buffer_free(&product->image);
	*product = (struct product){};
}

/* The encoder may add to a plan. If that breaks the budget, plan again and leave it room. */
static int make_within_budget(struct product *product, struct plan_job *job)
{
	u64 budget = job->request->memory ?: U64_MAX;

	*product = (struct product){};
	for (job->reserve = 0;; product_free(product)) {
		u64 planned;

		product->refusal = plan_choose(job, &product->plan, &product->reason);
		if (product->refusal)
			return 0;
		planned = blueprint_bytes(&product->plan);
		if (encode_image(&product->plan, job->contents, &product->image))
			return -1;
		if (product->image.size <= budget || planned + job->reserve > budget)
			return 0;
		job->reserve = product->image.size - planned;
	}
}

static bool is_better(const struct product *a, const struct product *b, u64 budget)
{
	if (a->image.size <= budget && b->image.size <= budget && a->plan.fpr != b->plan.fpr)
		return a->plan.fpr < b->plan.fpr;
	return a->image.size < b->image.size;
}

/* A model's loose classes make the encoder add more, perhaps more than the model saves. */
int product_make(struct product *product, struct plan_job *job)
{
	const struct plan_request *request = job->request;
	struct plan_request unlearned = *request;
	struct product plain;
	int status = make_within_budget(product, job);

	if (status || product->refusal || product->plan.model_type == DAISY_MODEL_NONE ||
	    request->model == DAISY_MODEL_CALLER ||
	    product->image.size == blueprint_bytes(&product->plan))
		return status;

	unlearned.has_model = true;
	unlearned.model = DAISY_MODEL_NONE;
	job->request = &unlearned;
	status = make_within_budget(&plain, job);
	job->request = request;
	if (!status && !plain.refusal && is_better(&plain, product, request->memory))
		swap(*product, plain);
	product_free(&plain);
	return status;
}

/* What the encoder adds is a count of rare accidents, which another seed changes. */
static u64 least_budget(const struct product *product, const struct build_options *options)
{
	double added = (double)(product->image.size - blueprint_bytes(&product->plan));

	return product->image.size + (options->seed.given ? 0 : (u64)ceil(16 * sqrt(added)));
}

int product_check(const struct product *product, const struct build_options *options)
{
	const struct plan_request *request = &options->request;

	if (product->refusal)
		return fail("%s", product->refusal);
	if (!request->memory || product->image.size <= request->memory)
		return 0;
	return fail("--memory %llu is too little: the least that works is %llu bytes, at a rate of %.3g%s",
		    request->memory, least_budget(product, options), product->plan.fpr,
		    request->fpr ? "; raise it, or leave out --fpr" : "");
}

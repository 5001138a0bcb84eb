// SPDX-License-Identifier: GPL-2.0-only
/*
 * A row's size and promise are those of the image that build would write. That
 * image has learnt from all the traffic, which leaves none to measure it on. So
 * a learned layout is built once more without a third of the senders, and
 * measured on those.
 */
#include "base/report.h"
#include "daisyctl/plan/rows.h"
#include "host/sample.h"
#include "plan/choose.h"

struct jobs {
	struct plan_request request;
	struct plan_job real;
	struct plan_job rehearsal;
};

static int measure_image(struct plan_job *rehearsal, const struct buffer *bytes,
			 struct measurement *result)
{
	struct daisy_image *image = xcalloc(1, sizeof(*image));
	const char *fault = daisy_image_open(image, bytes->data, bytes->size);

	if (!fault)
		measure_held_out(rehearsal, image, result);
	free(image);
	return fault ? fail("a new image is damaged (%s); please report this", fault) : 0;
}

static int measure(struct jobs *jobs, const struct build_output *real, struct measurement *result)
{
	struct build_output rehearsed;
	int status;

	if (!jobs->real.traffic)
		return 0;
	if (real->plan.model_type == DAISY_MODEL_NONE)
		return measure_image(&jobs->rehearsal, &real->image, result);
	status = output_make(&rehearsed, &jobs->rehearsal);
	if (!status && !rehearsed.refusal)
		status = measure_image(&jobs->rehearsal, &rehearsed.image, result);
	output_free(&rehearsed);
	return status;
}

/* The choice has been built already. A rival that cannot be is no reason to stop. */
static void make_quietly(struct build_output *output, struct plan_job *job)
{
	struct messages unwanted = {};

	messages_collect(&unwanted);
	if (output_make(output, job)) {
		output_free(output);
		output->refusal = "it cannot be built from this list; ask for it to see why";
	}
	messages_discard(&unwanted);
}

static int fill_row(struct plan_row *row, struct jobs *jobs)
{
	const struct plan_request *request = &jobs->request;
	struct build_output output;
	int status = 0;

	make_quietly(&output, &jobs->real);
	row->refusal = output.refusal;
	if (!output.refusal) {
		row->model = output.plan.model_type;
		row->bytes = output.image.size;
		row->over_budget = request->memory && row->bytes > request->memory;
		row->fpr = output.plan.fpr;
		row->max_fpr = output.plan.max_fpr;
		row->floor_bits = measure_floor(&jobs->real, &output.plan);
		row->reads = measure_reads(&jobs->real, &output.plan);
		status = measure(jobs, &output, &row->measured);
	}
	output_free(&output);
	return status;
}

static void add_row(struct plan_rows *table, enum daisy_layout layout, const char *variant)
{
	table->rows = xreallocarray(table->rows, table->count + 1, sizeof(*table->rows));
	table->rows[table->count++] = (struct plan_row){ .layout = layout, .variant = variant };
}

static void list_rows(struct plan_rows *table, const struct plan_job *job)
{
	for (enum daisy_layout id = 0; id < DAISY_LAYOUTS; id++) {
		if (!layout_applies(job, layouts[id]))
			continue;
		add_row(table, id, NULL);
		for (const char *const *name = layouts[id]->variants; name && *name; name++)
			/* The exact layout picks its form by itself, and has one row for both. */
			if (id != DAISY_LAYOUT_EXACT || plan_variant_is(job, *name))
				add_row(table, id, *name);
	}
}

static int mark_choice(struct plan_rows *table, struct plan_job *job,
		       const struct build_options *options)
{
	struct build_output choice;
	int status = output_make(&choice, job) ?: output_check(&choice, options);

	for (size_t i = 0; !status && i < table->count; i++) {
		struct plan_row *row = &table->rows[i];

		row->chosen = row->layout == choice.plan.layout &&
			      (row->variant ? plan_variant_is(job, row->variant) :
					      !job->request->variant);
	}
	if (!status)
		plan_advise(job, &choice.plan);
	table->reason = choice.reason;
	output_free(&choice);
	return status;
}

/* Within a budget, learning buys a lower rate and saves nothing. */
static int weigh_learning(struct learning_cost *cost, const struct plan_job *job)
{
	const struct plan_request *request = job->request;
	const enum daisy_key_type type = job->keys->key_type;
	struct list sample = {};
	int status;

	if (!job->traffic || request->memory || request->model == DAISY_MODEL_CALLER ||
	    (type != DAISY_KEY_IP && type != DAISY_KEY_DOMAIN))
		return 0;
	status = sample_foresee(job->traffic, plan_random(job, "sample"), &sample, &cost->sample);
	cost->unlearned = status ? 0 : output_foresee(request, job->contents, NULL);
	cost->image = cost->unlearned ? output_foresee(request, job->contents, &sample) : 0;
	list_free(&sample);
	return status;
}

int plan_rows_make(struct plan_rows *table, struct plan_job *job,
		   const struct build_options *options)
{
	struct jobs jobs = { .request = *job->request };
	int status;

	*table = (struct plan_rows){};
	list_rows(table, job);
	status = mark_choice(table, job, options) ?: weigh_learning(&table->learning, job);

	/* Both jobs follow a request that changes with the row. The real one keeps its models. */
	jobs.real = *job;
	jobs.real.request = &jobs.request;
	jobs.rehearsal = jobs.real;
	jobs.rehearsal.trained = NULL;
	jobs.rehearsal.hold_out = true;
	for (size_t i = 0; !status && i < table->count; i++) {
		jobs.request.layout = layouts[table->rows[i].layout];
		jobs.request.variant = table->rows[i].variant;
		status = fill_row(&table->rows[i], &jobs);
	}
	job->trained = jobs.real.trained;
	plan_job_free(&jobs.rehearsal);
	return status;
}

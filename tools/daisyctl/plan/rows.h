/* SPDX-License-Identifier: GPL-2.0-only */
/* Every layout that applies to a list, built and measured. */
#ifndef DAISY_DAISYCTL_PLAN_ROWS_H
#define DAISY_DAISYCTL_PLAN_ROWS_H

#include "pipeline/output.h"
#include "plan/measure.h"

struct plan_row {
	enum daisy_layout layout;
	const char *variant; /* or NULL */
	const char *refusal; /* if not NULL, the rest is empty */
	bool chosen;
	bool over_budget;
	enum daisy_model_type model;
	u64 bytes;
	double fpr;
	double max_fpr;
	double floor_bits; /* see measure_floor() */
	double reads;
	struct measurement measured;
};

/* Bytes in the kernel, were the traffic to come as packets to --sample and --learn. */
struct learning_cost {
	u64 image; /* 0 if the question does not arise */
	u64 sample;
	u64 unlearned;
};

struct plan_rows {
	struct plan_row *rows; /* the caller frees these, also on failure */
	size_t count;
	const char *reason; /* for the chosen one */
	struct learning_cost learning;
};

int plan_rows_make(struct plan_rows *table, struct plan_job *job,
		   const struct build_options *options);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Judging a finished plan: against traffic that it has not seen, and against theory. */
#ifndef DAISY_PLAN_MEASURE_H
#define DAISY_PLAN_MEASURE_H

#include "plan/plan.h"
#include "query/image.h"

struct measurement {
	size_t senders; /* 0 if there were none to try */
	size_t matches;
	double rate; /* weighted, if the traffic is */
	double low; /* the 95% confidence interval */
	double high;
};

/* Try the senders that @job held out. */
void measure_held_out(struct plan_job *job, const struct daisy_image *image,
		      struct measurement *result);

/* The fewest bits in which any structure could keep @plan's promise; NaN if unknown. */
double measure_floor(struct plan_job *job, const struct blueprint *plan);

/* The places in memory that one miss reads, typically; NaN if unknown. */
double measure_reads(const struct plan_job *job, const struct blueprint *plan);

#endif

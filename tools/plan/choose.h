/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Choosing a layout and a rate. The planning functions print nothing. They
 * return NULL and a blueprint to free, or why there is none.
 */
#ifndef DAISY_PLAN_CHOOSE_H
#define DAISY_PLAN_CHOOSE_H

#include "plan/plan.h"

/* Could @layout do what was asked for, with this list? */
bool layout_applies(const struct plan_job *job, const struct layout *layout);

/* The rate that was asked for, or its default. */
double plan_rate(const struct plan_job *job);

/* @layout at @rate, whatever the budget. NULL is the smallest layout with false positives. */
const char *plan_at_rate(struct plan_job *job, const struct layout *layout, double rate,
			 struct blueprint *plan);

/*
 * All that the request asks for, and a @reason for the layout. If nothing fits
 * the budget, this gives the smallest blueprint, so the caller must compare.
 */
const char *plan_choose(struct plan_job *job, struct blueprint *plan, const char **reason);

/* Tell the user where @plan is not what they may have expected. */
void plan_advise(struct plan_job *job, const struct blueprint *plan);

#endif

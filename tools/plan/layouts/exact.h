/* SPDX-License-Identifier: GPL-2.0-only */
/* The exact stores. Each takes all the single keys of a list. */
#ifndef DAISY_PLAN_EXACT_H
#define DAISY_PLAN_EXACT_H

#include "plan/plan.h"
#include "plan/sorted.h"

/* Of the compact store. Reads the whole list, at about a millisecond for a million addresses. */
u64 exact_bytes(const struct list *list);

static inline bool can_be_exact(enum daisy_key_type type)
{
	return type == DAISY_KEY_IP || type == DAISY_KEY_DOMAIN;
}

/* As a layout's plan(). It keeps the labels, if the list has any. */
const char *plan_exact_names(struct plan_job *job, struct blueprint *plan);

#endif

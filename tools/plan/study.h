/* SPDX-License-Identifier: GPL-2.0-only */
/* What a job learns from its traffic, once, for every layout and rate that it then tries. */
#ifndef DAISY_PLAN_STUDY_H
#define DAISY_PLAN_STUDY_H

#include "plan/model.h"

/* With fewer senders the confidence bound leaves nothing to gain. */
#define STUDY_LEAST_SENDERS 50

struct study {
	struct sample sample;
	struct model models[MODEL_SIZES_MAX];
	u32 model_count; /* 0 without a kind of model, keys, or enough senders */
};

/* The kind of model that was asked for, or that the traffic calls for; or NULL. */
const struct model_kind *study_kind(const struct plan_job *job);

/* Trains on first use. */
const struct study *study_of(struct plan_job *job);
void study_free(struct study *study);

#endif

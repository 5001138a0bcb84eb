/* SPDX-License-Identifier: GPL-2.0-only */
/* When a filter with "learn = yes" is built again although no source has changed. */
#ifndef DAISY_RECONCILE_RELEARN_H
#define DAISY_RECONCILE_RELEARN_H

#include "host/images.h"
#include "plan/plan.h"

/* @image is the one that @filter holds. Says why, if the answer is yes. */
bool relearning_is_due(const struct daisy_status *filter, const struct daisy_image *image,
		       const struct plan_request *request);

#endif

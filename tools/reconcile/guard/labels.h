/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeping a map's labels from one image to the next. */
#ifndef DAISY_RECONCILE_GUARD_LABELS_H
#define DAISY_RECONCILE_GUARD_LABELS_H

#include "host/images.h"
#include "list/numbers.h"
#include "packet/policy.h"
#include "reconcile/guard/guards.h"

/* Of the image that a change would replace. @former borrows from @meta, which the caller frees. */
int former_labels_find(const struct outlook *outlook, struct image_meta *meta,
		       struct former_labels *former);

/* A part of the guard feed: an image that was built elsewhere must not change what a mark means. */
int guard_label_numbers(const struct outlook *outlook, unsigned int force);

/* The error for a policy of DAISY_MISFIT_NO_LABEL. */
int refuse_missing_label(const struct daisy_policy *policy, const struct daisy_image_facts *image);

#endif

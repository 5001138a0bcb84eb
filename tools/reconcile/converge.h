/* SPDX-License-Identifier: GPL-2.0-only */
/* Bringing one filter in the kernel to a goal, by as few changes as will do. */
#ifndef DAISY_RECONCILE_CONVERGE_H
#define DAISY_RECONCILE_CONVERGE_H

#include "reconcile/changes.h"
#include "reconcile/guard/guarded.h"
#include "state/owner.h"

struct goal {
	const struct daisy_status *now;
	const char *folder; /* where its live entries are saved */
	const struct daisy_image *image; /* NULL keeps the one it has */
	struct owner owner;
	const struct daisy_attachment *attachments;
	size_t attachment_count;
	bool prune; /* detach all others */
	unsigned int force; /* enum guard */
};

bool goal_is_met(const struct goal *goal);

/* In a dry run, this only tells. After a failure no attachment has been lost. */
int converge(const struct goal *goal, struct changes *changes);

int detach_all(const struct daisy_status *filter, struct changes *changes);

#endif

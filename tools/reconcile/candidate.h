/* SPDX-License-Identifier: GPL-2.0-only */
/* Choosing the image that a configured filter should have. This changes nothing. */
#ifndef DAISY_RECONCILE_CANDIDATE_H
#define DAISY_RECONCILE_CANDIDATE_H

#include "reconcile/converge.h"
#include "reconcile/inputs.h"

struct apply_context {
	struct inputs inputs;
	struct record record;
	struct daisy_image *cached; /* the record's image, or NULL */
	struct goal goal; /* without an image */
	bool dry_run;
	char *failure; /* why no candidate would do; to free() */
};

struct candidate {
	struct goal goal; /* which the guards accept */
	struct daisy_image *built; /* for the caller to free; NULL if the cached one serves */
	bool is_same_list; /* as the cached one's: only the sample differs */
};

/* Takes each fresh copy that gives an acceptable image, and sets @use_fresh to say so. */
int candidate_choose(struct apply_context *context, struct candidate *best);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Choosing the image that a configured filter should have. This changes nothing. */
#ifndef DAISY_DAISYCTL_APPLY_CANDIDATE_H
#define DAISY_DAISYCTL_APPLY_CANDIDATE_H

#include "daisyctl/apply/converge.h"
#include "daisyctl/apply/supplies.h"

struct situation {
	struct supplies supplies;
	struct record record;
	struct daisy_image *cached; /* the record's image, or NULL */
	struct goal goal; /* without an image */
	bool dry_run;
};

struct candidate {
	struct goal goal; /* which the guards accept */
	struct daisy_image *built; /* for the caller to free; NULL if the cached one serves */
};

/* Takes each fresh download that gives an acceptable image, and sets @use_fresh to say so. */
int candidate_choose(struct situation *situation, struct candidate *best);

#endif

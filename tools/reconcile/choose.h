/* SPDX-License-Identifier: GPL-2.0-only */
/* Choosing the list that a configured filter should have. This changes nothing. */
#ifndef DAISY_RECONCILE_CHOOSE_H
#define DAISY_RECONCILE_CHOOSE_H

#include "reconcile/inputs.h"
#include "reconcile/job.h"

/* All zeros is none. */
struct choice {
	struct stored_list list;
	struct daisy_image *image; /* NULL if the kernel has it */
	bool is_new; /* so the image is not on disk yet */
	struct text_list spared; /* the logins that it would cut without an allowance */
	struct difference difference; /* which the guards accept */
};

/* Set the first four fields. */
struct chooser {
	const struct job *job;
	struct inputs *inputs;
	struct wanted wanted; /* its attachments */
	struct terms terms;
	unsigned int refusals; /* enum guard, of those that refused any try */
};

/* Takes each fresh copy that gives an acceptable list, and leaves @use_fresh saying so. */
int choose_list(struct chooser *chooser, struct choice *choice);
void choice_free(struct choice *choice);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Bringing one filter, in the kernel and on disk, to its section and its newest sources. */
#ifndef DAISY_RECONCILE_UPDATE_H
#define DAISY_RECONCILE_UPDATE_H

#include "input/source/downloads.h"
#include "reconcile/job.h"

/* Tells how it went, and records that. */
void update_filter(const struct run *run, const struct filter_config *filter,
		   const struct downloads *downloads);

/* The same for an update that did not come to its end, because of @why. */
void update_has_died(const struct run *run, const char *name, const char *why);

/* Build the recorded list again from what is kept, and load it. @job is locked. */
int rebuild_stored(struct job *job, bool takes_edits);

#endif

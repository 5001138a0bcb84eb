/* SPDX-License-Identifier: GPL-2.0-only */
/* Filters whose section has gone, and those that take over from them. */
#ifndef DAISY_RECONCILE_REMOVAL_H
#define DAISY_RECONCILE_REMOVAL_H

#include "reconcile/job.h"

/* Detach and destroy it, and set its folder aside. Only a @successor may be NULL. */
int remove_filter(const struct run *run, const char *name, const char *successor);
/* The last of that, for a job that is locked and whose filter is detached. */
int retire_filter(struct job *job, const char *successor);
/* Delete what was set aside long ago. */
int expire_removed(const struct state *state);

/* What "was =" names, or else the filter's own past, if its section had been removed. */
struct predecessor {
	bool exists;
	bool is_removed; /* its folder was set aside */
	struct path folder;
	struct record record;
};

/* Also lends its copies and its sample to the folder of @job, unless that has a list. */
int predecessor_find(struct predecessor *predecessor, const struct job *job, const char *was);
/* Make its live entries due in the folder of @job. */
int predecessor_hand_over(const struct predecessor *predecessor, const struct job *job);
/* Once all is taken over. */
void predecessor_forget(const struct predecessor *predecessor);
void predecessor_free(struct predecessor *predecessor);

#endif

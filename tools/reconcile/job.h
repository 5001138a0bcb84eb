/* SPDX-License-Identifier: GPL-2.0-only */
/* The work on one configured filter: what apply, refresh, restore and rollback share. */
#ifndef DAISY_RECONCILE_JOB_H
#define DAISY_RECONCILE_JOB_H

#include "reconcile/commit.h"
#include "reconcile/run.h"

struct job {
	const struct run *run;
	struct path folder;
	struct daisy_status now;
	struct record record;
	struct turnover turnover;
	bool is_damaged; /* the record is, and so is empty here */
	int lock;
	int trouble; /* -1 once a step failed that need not stop the others */
};

/* Observe the kernel and the record. End with job_close() whatever happened. */
int job_open(struct job *job, const struct run *run, const char *name);
/* The same, and keep all others from changing a record meanwhile. */
int job_open_locked(struct job *job, const struct run *run, const char *name);
/* Take that lock late. COMMIT_STALE if the record has changed since it was read. */
int job_lock(struct job *job);
void job_unlock(struct job *job);
void job_close(struct job *job);

/* After an upgrade, find the section that an earlier form of the record lacks. Writes nothing. */
int job_adopt(struct job *job);

struct terms job_terms(const struct job *job, unsigned int force);

/* Whether the kernel has a list of this state folder's, be it the recorded one or not. */
static inline bool job_owns_loaded(const struct job *job)
{
	return owner_of(&job->now.image).state == job->run->state.id;
}

/* Whether the section of @filter says what the record has accepted. */
bool job_has_accepted(const struct job *job, const struct filter_config *filter);

/* Whether a change by apply waits to be confirmed. If so, and unless it is NULL, fills @trial. */
bool is_on_trial(const struct state *state, const struct daisy_status *filter,
		 struct record *trial);

/* Save the live entries and the sample, as the kernel has them now. */
int save_live(const char *name, const char *folder, bool sparingly);

/* For what job_commit() tells. It can take long, so it needs no lock. */
void job_count_turnover(struct job *job, const struct difference *difference);

/* Commit a guarded difference, with the saved entries, sample and pause, and tell of it. */
int job_commit(struct job *job, const struct difference *difference, const struct terms *terms);

/*
 * An apply without a time limit settles whatever still waits for one. Its commit
 * joins the wait, for this long, and job_settle() then ends that.
 */
static inline u32 job_time_to_settle(const struct job *job)
{
	return job->run->accepts && job->now.confirm_ms ? max(job->now.confirm_ms, 60000U) : 0;
}

int job_settle(struct job *job);

/* Guard and commit the list that @record names, with its attachments beside any others. */
int job_reinstate(struct job *job, const struct record *record, bool keeps_others,
		  unsigned int force);

void tell(const struct run *run, const char *name, enum change_kind kind, const char *detail);

/* Do @work in a process of its own. Returns NULL, or why that did not come to its end. */
const char *work_apart(const struct run *run, const char *name,
		       void (*work)(const struct run *run, const char *name, const void *context),
		       const void *context);

#endif

// SPDX-License-Identifier: GPL-2.0-only
/* Putting the previous list back, and holding it. */
#include <time.h>

#include "base/report.h"
#include "base/units.h"
#include "query/name.h"
#include "reconcile/job.h"

/* Load the list of @record, which becomes the present one. */
static int hold(struct job *job, struct record *record)
{
	const char *folder = job->folder.text;
	struct record loaded = *record;
	char detail[96];

	/* A filter that is loaded keeps the attachments that it has. */
	if (job->now.image.generation)
		loaded.attachment_count = 0;
	if (job_reinstate(job, &loaded, true, 0))
		return -1;
	record->held = time(NULL);
	if (record_write(record, folder))
		return fail("the earlier list is in force, but the next refresh may replace it");
	snprintf(detail, sizeof(detail), "at the list of %s ago, until --release",
		 format_duration(record->held - min(record->held, record->list.built)).text);
	tell(job->run, job->now.name, CHANGE_HELD, detail);
	return 0;
}

static bool any_drops(const struct record *record)
{
	bool drops = false;

	for (size_t i = 0; i < record->attachment_count; i++) {
		const struct daisy_policy policy = attachment_policy(&record->attachments[i]);

		drops |= daisy_can_drop(&policy);
	}
	return drops;
}

static int roll_back(struct job *job)
{
	const struct daisy_loaded *loaded = &job->now.image;
	struct record *record = &job->record, previous;
	const char *name = job->now.name;
	int err;

	if (is_on_trial(&job->run->state, &job->now, NULL))
		return fail("the last apply is undone by itself in %s, unless it is confirmed",
			    format_duration(DIV_ROUND_UP(job->now.confirm_ms, 1000)).text);
	/* What a load by hand replaced is the accepted list. */
	if (loaded->generation && owner_of(loaded).fingerprint != record->list.fingerprint)
		return hold(job, record);
	if (record->held)
		return fail("'%s' is rolled back already, and no older list is kept", name);
	if (record_read_file(&previous, job->folder.text, RECORD_PREVIOUS))
		return -1;
	if (!previous.list.fingerprint || previous.list.fingerprint == record->list.fingerprint) {
		record_free(&previous);
		return fail("there is no earlier list of '%s'; one is kept from its next change",
			    name);
	}
	/* Under "count" a list is only being tried, and may be meant either way. */
	if (!lists_mean_the_same(record, &previous) && any_drops(record) && any_drops(&previous)) {
		record_free(&previous);
		return fail("allow-only came or went with the present list of '%s', so the one before would do the opposite of what it did; undo the edit, and apply that",
			    name);
	}
	swap(record->list, previous.list);
	swap(record->health, previous.health);
	record->health.applied = previous.health.applied;
	err = hold(job, record);
	if (!err) {
		record_delete(job->folder.text, RECORD_PREVIOUS);
		err = record_sweep(job->folder.text);
	}
	record_free(&previous);
	return err;
}

static int release(struct job *job)
{
	if (!job->record.held) {
		tell(job->run, job->now.name, CHANGE_UNCHANGED, "as it was not held");
		return 0;
	}
	job->record.held = 0;
	if (record_write(&job->record, job->folder.text))
		return -1;
	tell(job->run, job->now.name, CHANGE_RELEASED, "for the next refresh to update");
	return 0;
}

static int with_job(const struct run *run, const char *name, int (*step)(struct job *job))
{
	struct job job = { .lock = -1 };
	int err = 0;

	if (daisy_name_is_possible(name, DAISY_NAME_SIZE))
		err = job_open_locked(&job, run, name) ?: -job.is_damaged;
	if (!err && !job.record.list.fingerprint)
		err = fail("%s has no filter '%s'; only apply keeps an earlier list, load does not",
			   run->state.root.text, name);
	err = err ?: step(&job) ?: job.trouble;
	job_close(&job);
	return err;
}

int run_rollback(const struct run *run, const char *name)
{
	return with_job(run, name, roll_back);
}

int run_release(const struct run *run, const char *name)
{
	return with_job(run, name, release);
}

// SPDX-License-Identifier: GPL-2.0-only
/* Carrying the accepted filters across a reboot. */
#include "base/report.h"
#include "host/images.h"
#include "host/kernel.h"
#include "reconcile/sessions.h"
#include "query/name.h"
#include "reconcile/update.h"
#include "state/force.h"
#include "state/saved_entries.h"
#include "state/saved_sample.h"

/* If it is gone, its saved entries must wait for whoever makes it next, even by hand. */
static int find_filter(const char *name, const char *folder, struct daisy_status *filter)
{
	int err = kernel_connect();
	bool gone = err == -ENODEV;

	err = kernel_check(err) ?: filter_status_or_none(name, filter);
	if (err ? gone : !filter->image.generation)
		saved_entries_mark_due(folder);
	return err;
}

/* A list of enemies must not become one of friends, so then its own attachments go with it. */
static int load_previous(struct job *job)
{
	struct record previous;
	int err = record_read_file(&previous, job->folder.text, RECORD_PREVIOUS);

	if (lists_mean_the_same(&previous, &job->record) && !job->is_damaged)
		record_set_attachments(&previous, job->record.attachments,
				       job->record.attachment_count);
	err = err || !previous.list.fingerprint ? -1 :
						  job_reinstate(job, &previous, true, GUARD_RATE);
	if (!err)
		report_warning("the list before it stands in, until the next refresh");
	record_free(&previous);
	return err;
}

/* The very list if its sources allow, else the one before, else one from files as they are now. */
static int mend(struct job *job)
{
	if (job->is_damaged)
		return load_previous(job);
	report_warning("%s is damaged or gone; building it again",
		       record_image_path(job->folder.text, job->record.list.fingerprint).text);
	if (!job->record.section.count && job_adopt(job))
		return load_previous(job);
	return rebuild_stored(job, false) && load_previous(job) && rebuild_stored(job, true) ? -1 :
											       0;
}

static int restore(struct job *job)
{
	const struct record *record = &job->record;
	const struct path image = record_image_path(job->folder.text, record->list.fingerprint);

	if (!record->list.fingerprint && !job->is_damaged)
		return 0;
	if (!job->now.image.generation)
		return image_file_is_sound(image.text) ?
			       job_reinstate(job, record, true, GUARD_RATE) :
			       mend(job);
	if (!job_owns_loaded(job)) {
		report_warning("left alone, as it was loaded by hand");
		return 0;
	}
	/* A trial, or a list that stands in, has attachments of its own. */
	if (job->now.confirm_ms ||
	    owner_of(&job->now.image).fingerprint != record->list.fingerprint) {
		tell(job->run, job->now.name, CHANGE_UNCHANGED, NULL);
		return 0;
	}
	return job_reinstate(job, record, true, GUARD_RATE);
}

static void work(const struct run *run, const char *name, const void *context)
{
	struct job job = { .lock = -1 };

	if (find_filter(name, state_folder(&run->state, name).text, &job.now) ||
	    job_open_locked(&job, run, name) || restore(&job) || job.trouble)
		tell(run, name, CHANGE_FAILED, NULL);
	job_close(&job);
}

static void restore_apart(const struct run *run, const char *name)
{
	const char *death;

	report_about(name);
	death = work_apart(run, name, work, NULL);
	if (death) {
		report_error("it was not restored: %s", death);
		tell(run, name, CHANGE_FAILED, NULL);
	}
	report_about(NULL);
}

enum urgency {
	URGENCY_NEVER_BLOCK, /* it must hold from the first packet that any filter sees */
	URGENCY_ADMITS, /* without it the host is open, and memory may not last for all */
	URGENCY_OTHER,
};

static enum urgency urgency_of(const struct state *state, const char *name)
{
	struct messages unwanted = {};
	struct record record;
	bool admits;

	if (daisy_name_is_reserved(name))
		return URGENCY_NEVER_BLOCK;
	messages_collect(&unwanted);
	record_read(&record, state_folder(state, name).text);
	messages_discard(&unwanted);
	admits = any_admits_only(record.attachments, record.attachment_count);
	record_free(&record);
	return admits ? URGENCY_ADMITS : URGENCY_OTHER;
}

int run_restore(const struct run *run)
{
	struct text_list names;
	int err = state_list(&run->state.filters, &names);
	enum urgency *urgencies = xcalloc(names.count + 1, sizeof(*urgencies));

	for (size_t i = 0; i < names.count; i++)
		urgencies[i] = urgency_of(&run->state, names.items[i]);
	for (enum urgency urgency = 0; urgency <= URGENCY_OTHER; urgency++)
		for (size_t i = 0; i < names.count; i++)
			if (urgencies[i] == urgency)
				restore_apart(run, names.items[i]);
	free(urgencies);
	text_list_free_kept(&names);
	return err;
}

/* The kernel is asked after the file is seen, as pause writes them in the other order. */
static int forget_ended_pause(const char *name, const char *folder)
{
	struct daisy_status filter;

	if (!folder_holds(folder, PAUSE_FILE))
		return 0;
	return filter_status(name, &filter) ?: filter.is_paused ? 0 : pause_write(folder, 0);
}

int run_snapshot(const struct state *state, bool is_periodic)
{
	struct text_list names;
	int err = state_list(&state->filters, &names);

	for (size_t i = 0; i < names.count; i++) {
		const struct path folder = state_folder(state, names.items[i]);
		struct daisy_status filter;

		report_about(names.items[i]);
		if (find_filter(names.items[i], folder.text, &filter))
			err = -1;
		else if (filter.image.generation)
			err |= sessions_review(folder.text, filter.name) |
			       forget_ended_pause(filter.name, folder.text) |
			       saved_entries_write(folder.text, &filter) |
			       saved_sample_write(folder.text, &filter, is_periodic);
		report_about(NULL);
	}
	text_list_free_kept(&names);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <strings.h>
#include <time.h>
#include <unistd.h>

#include "base/report.h"
#include "host/kernel.h"
#include "reconcile/guard/guards.h"
#include "reconcile/removal.h"
#include "state/entry_file.h"
#include "state/saved_entries.h"
#include "state/saved_sample.h"

#define KEPT_DAYS 30

static bool is_folder(const struct path *folder)
{
	return folder_holds(folder->text, ".");
}

/* It has had the others, but not those that came while it was being built, or kept waiting. */
static int pass_on_late_entries(const struct job *job, const char *successor)
{
	const struct path folder = state_folder(&job->run->state, successor);

	return saved_entries_hand_over(job->folder.text, folder.text) ?:
		       save_live(successor, folder.text, true);
}

static int set_aside(const struct job *job)
{
	const struct state *state = &job->run->state;
	const struct path aside = path_join(state->removed.text, job->now.name);
	const char *folder = job->folder.text;

	if (state_make_folder(state->removed.text))
		return -1;
	/* What never came to a list of its own must not displace what it would have got back. */
	if (is_folder(&aside) && !job->record.list.fingerprint)
		return saved_entries_hand_over(folder, aside.text) ?:
								     state_sweep(folder, NULL, NULL);
	if (is_folder(&aside) &&
	    (saved_entries_hand_over(aside.text, folder) || state_sweep(aside.text, NULL, NULL)))
		return -1;
	if (rename(folder, aside.text))
		return fail("cannot move %s to %s: %m", folder, aside.text);
	record_delete(aside.text, RECORD_PREVIOUS);
	record_delete(aside.text, RECORD_TRIAL);
	pause_write(aside.text, 0);
	record_sweep(aside.text);
	utimensat(AT_FDCWD, aside.text, NULL, 0);
	return 0;
}

int retire_filter(struct job *job, const char *successor)
{
	const char *name = job->now.name;

	if (is_folder(&job->folder) &&
	    (save_live(name, job->folder.text, false) ||
	     (successor && pass_on_late_entries(job, successor)) || set_aside(job)))
		return -1;
	return job_owns_loaded(job) ?
		       kernel_check(daisy_client_destroy(kernel(), filter_target(&job->now))) :
		       0;
}

static void tell_removal(const struct job *job, const char *successor)
{
	struct change change = { .kind = CHANGE_DESTROY, .live_entries = job->now.live_count };
	struct entry_file saved = {};
	char *detail = change.detail.text;
	const size_t room = sizeof(change.detail.text);

	if (is_folder(&job->folder) && !job->now.image.generation &&
	    !saved_entries_read(job->folder.text, &saved))
		change.live_entries = saved.count;
	entry_file_free(&saved);
	memcpy(change.filter, job->now.name, sizeof(change.filter));
	if (change.live_entries)
		snprintf(detail, room, "and keep its %llu live entr%s for %d days%s%s",
			 change.live_entries, change.live_entries == 1 ? "y" : "ies", KEPT_DAYS,
			 successor ? ", which have gone to " : "", successor ?: "");
	job->run->tell(&change, job->run->context);
}

/* It is destroyed when that is confirmed. */
static int write_trial(struct job *job)
{
	struct record_draft draft;
	int err;

	job->record.is_removed = true;
	record_set_attachments(&job->record, NULL, 0);
	err = record_begin(&draft, &job->record, job->folder.text, RECORD_TRIAL) ?:
		      record_commit(&draft);
	record_discard(&draft);
	return err;
}

static int remove_opened(struct job *job, const char *successor)
{
	const struct run *run = job->run;
	const struct difference difference = difference_between(&job->now, &(struct wanted){});
	struct terms terms = job_terms(job, 0);
	const bool is_ours = job_owns_loaded(job);
	const bool is_trial = run->confirm_ms && is_ours && job->record.list.fingerprint;
	int err = 0;

	if (is_ours && job->now.rules)
		return fail("it is in a firewall rule; first delete the rules that say '-m daisy --filter %s'",
			    job->now.name);
	/* The kernel can put attachments back, but not a filter. */
	if (is_trial && !job->now.attachment_count && !job->now.confirm_ms) {
		tell(run, job->now.name, CHANGE_KEPT, "until an apply without --confirm-within");
		return 0;
	}
	if (is_ours && guard_never(&job->now, NULL, terms.force, NULL))
		return -1;
	terms.confirm_ms = is_trial ? run->confirm_ms : job_time_to_settle(job);
	if (is_trial && !run->dry_run)
		err = write_trial(job);
	/* One that was loaded by hand since is the operator's, and only its folder goes. */
	if (!err && is_ours)
		err = job_commit(job, &difference, &terms);
	if (err)
		return err == COMMIT_STALE ? kernel_check(-ESTALE) : err;
	if (!is_ours && job->now.image.generation)
		tell(run, job->now.name, CHANGE_KEPT,
		     "in the kernel alone, as it was loaded by hand");
	else if (is_ours || job->record.list.fingerprint)
		tell_removal(job, successor);
	if (run->dry_run || is_trial)
		return 0;
	return (is_ours ? job_settle(job) : 0) ?: retire_filter(job, successor);
}

int remove_filter(const struct run *run, const char *name, const char *successor)
{
	struct job job;
	int err = job_open_locked(&job, run, name) ?: remove_opened(&job, successor);

	job_close(&job);
	return err;
}

int expire_removed(const struct state *state)
{
	struct text_list names;
	int err = state_list(&state->removed, &names);

	for (size_t i = 0; i < names.count; i++) {
		const struct path folder = path_join(state->removed.text, names.items[i]);
		struct stat status;

		if (!stat(folder.text, &status) &&
		    time(NULL) - status.st_mtime > KEPT_DAYS * 86400L)
			err |= state_sweep(folder.text, NULL, NULL);
	}
	text_list_free_kept(&names);
	rmdir(state->removed.text);
	return err;
}

/* A link is as good as a copy, since a file here is only ever replaced. */
static void lend_files(const struct predecessor *predecessor, const char *to)
{
	const struct stored_list *list = &predecessor->record.list;
	const char *from = predecessor->folder.text;

	for (size_t i = 0; i < list->input_count; i++)
		if (link(record_copy_path(from, list->inputs[i].digest).text,
			 record_copy_path(to, list->inputs[i].digest).text))
			errno = 0; /* it is fetched, or its lack is reported */
	if (link(path_join(from, SAVED_SAMPLE).text, path_join(to, SAVED_SAMPLE).text))
		errno = 0;
}

static bool was_accepted(const struct record *record, const char *was)
{
	for (size_t i = 0; i < record->section.count; i++)
		if (!strncasecmp(record->section.items[i], "was=", strlen("was=")))
			return !strcmp(record->section.items[i] + strlen("was="), was);
	return false;
}

/* One that was made by hand has no folder, and gets one among the removed. */
static int locate(struct predecessor *predecessor, const struct run *run, const char *was)
{
	struct daisy_status old;

	predecessor->folder = state_folder(&run->state, was);
	predecessor->is_removed = !is_folder(&predecessor->folder);
	if (predecessor->is_removed)
		predecessor->folder = path_join(run->state.removed.text, was);
	if (filter_status_or_none(was, &old))
		return -1;
	if (run->dry_run || !old.image.generation)
		return 0;
	if (predecessor->is_removed && (state_make_folder(run->state.removed.text) ||
					state_make_folder(predecessor->folder.text)))
		return -1;
	return save_live(was, predecessor->folder.text, false);
}

int predecessor_find(struct predecessor *predecessor, const struct job *job, const char *was)
{
	const struct run *run = job->run;

	if (was && !was_accepted(&job->record, was) && locate(predecessor, run, was))
		return -1;
	if (!*predecessor->folder.text || !is_folder(&predecessor->folder)) {
		predecessor->folder = path_join(run->state.removed.text, job->now.name);
		predecessor->is_removed = true;
	}
	predecessor->exists = is_folder(&predecessor->folder);
	if (!predecessor->exists)
		return 0;
	/* Without its record, it still has its live entries to give. */
	record_read(&predecessor->record, predecessor->folder.text);
	if (!run->dry_run && !job->record.list.fingerprint)
		lend_files(predecessor, job->folder.text);
	return 0;
}

int predecessor_hand_over(const struct predecessor *predecessor, const struct job *job)
{
	return predecessor->exists ?
		       saved_entries_hand_over(predecessor->folder.text, job->folder.text) :
		       0;
}

void predecessor_forget(const struct predecessor *predecessor)
{
	if (predecessor->exists && predecessor->is_removed)
		state_sweep(predecessor->folder.text, NULL, NULL);
}

void predecessor_free(struct predecessor *predecessor)
{
	record_free(&predecessor->record);
}

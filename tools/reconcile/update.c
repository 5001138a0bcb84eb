// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>
#include <unistd.h>

#include "base/report.h"
#include "host/images.h"
#include "host/kernel.h"
#include "host/sample.h"
#include "reconcile/choose.h"
#include "reconcile/guard/guards.h"
#include "reconcile/removal.h"
#include "reconcile/sessions.h"
#include "reconcile/update.h"
#include "state/check.h"
#include "state/saved_sample.h"

struct update {
	struct job *job;
	const struct filter_config *filter;
	struct predecessor predecessor;
	struct inputs inputs;
	struct chooser chooser;
	struct choice choice;
	struct daisy_image *previous;
	bool edits_list;
};

static void update_free(struct update *update)
{
	choice_free(&update->choice);
	inputs_free(&update->inputs);
	image_free(update->previous);
	predecessor_free(&update->predecessor);
}

static bool has_same_lines(const struct text_list *a, const struct text_list *b)
{
	for (size_t i = 0; i < min(a->count, b->count); i++)
		if (strcmp(a->items[i], b->items[i]) != 0)
			return false;
	return a->count == b->count;
}

/* What the guards compare with, if it is not what the kernel has. A damaged one is none. */
static struct daisy_image *read_previous(const struct update *update)
{
	const struct job *job = update->job;
	const struct stored_list *list = update->inputs.list;
	const char *folder = list == &job->record.list ? job->folder.text :
							 update->predecessor.folder.text;
	const struct path path = record_image_path(folder, list->fingerprint);

	if (job_owns_loaded(job) || !list->fingerprint || !image_file_is_sound(path.text))
		return NULL;
	return image_from_file(path.text);
}

/*
 * The timer ends nothing that the operator attached by hand. But with a list of
 * ours that is not the recorded one, the others are left by a run that was cut short.
 */
static bool keeps_others(const struct job *job)
{
	return !job->run->accepts &&
	       (!job_owns_loaded(job) ||
		owner_of(&job->now.image).fingerprint == job->record.list.fingerprint);
}

static void prepare(struct update *update, const struct downloads *downloads)
{
	const struct job *job = update->job;
	const struct filter_config *filter = update->filter;
	const struct predecessor *predecessor = &update->predecessor;
	const bool inherits = predecessor->exists && !job->record.list.fingerprint;

	update->inputs = (struct inputs){
		.filter = filter,
		.list = inherits ? &predecessor->record.list : &job->record.list,
		.folder = inherits && job->run->dry_run ? predecessor->folder.text :
							  job->folder.text,
		.scratch = downloads ? downloads->scratch : NULL,
		.downloads = downloads,
		.ignores_edits = !job->run->accepts && job->record.awaits_apply,
		.force = job->run->force | filter->force,
	};
	update->previous = read_previous(update);
	update->chooser = (struct chooser){ job,
					    &update->inputs,
					    { .attachments = filter->attachments,
					      .attachment_count = filter->attachment_count,
					      .keeps_others = keeps_others(job) },
					    job_terms(job, filter->force) };
	update->chooser.terms.previous = update->previous;
	if (predecessor->exists)
		update->chooser.terms.saved_in = predecessor->folder.text;
}

/* After a rollback no source is read, but the attachments still follow the configuration. */
static int choose_held(struct update *update)
{
	const struct job *job = update->job;
	const struct stored_list *held = &job->record.list;
	struct choice *choice = &update->choice;
	struct wanted wanted = update->chooser.wanted;

	choice->list =
		(struct stored_list){ held->fingerprint, held->built,	   held->recipe,
				      held->builder,	 held->is_partial, held->omits_files };
	stored_list_copy_findings(&choice->list, held);
	for (size_t i = 0; i < held->input_count; i++)
		*list_add_input(&choice->list, 0) = held->inputs[i];
	wanted.owner = wanted_by_record(&job->record, &job->run->state).owner;
	choice->difference = difference_between(&job->now, &wanted);
	if (choice->difference.loads) {
		choice->image = image_from_file(
			record_image_path(job->folder.text, held->fingerprint).text);
		if (!choice->image)
			return fail("the list that it is held at is gone; run 'daisyctl rollback %s --release'",
				    job->now.name);
		choice->difference.wanted.image = choice->image;
	}
	update->chooser.terms.force |= GUARD_FEED;
	return guard_difference(&choice->difference, &update->chooser.terms) ? -1 : 0;
}

static void tell_health(const struct update *update, struct record *record)
{
	/* No source of a list that is held was asked. */
	if (!record->held) {
		health_free(&record->health);
		inputs_tell_health(&update->inputs, &record->list, &record->health);
	}
	free(record->health.failure);
	record->health.failure = NULL;
	record->health.applied = time(NULL);
}

static int store_files(struct update *update)
{
	const struct choice *choice = &update->choice;
	const char *folder = update->job->folder.text;

	if (inputs_store(&update->inputs))
		return -1;
	return choice->is_new ?
		       image_write(record_image_path(folder, choice->list.fingerprint).text,
				   choice->image->header, choice->image->size) :
		       0;
}

/* Whether the timer must leave edits alone, as one was refused, or no guard has seen it. */
static bool awaits_apply(const struct update *update)
{
	const struct record *record = &update->job->record;

	if (update->chooser.refusals & GUARD_LOCKOUT)
		return true;
	if (!update->job->run->accepts)
		return record->awaits_apply;
	return record->held && (record->awaits_apply || update->edits_list);
}

/* The record as it will be. The choice gives its list up to it. */
static void draw_up(struct update *update, struct record *next)
{
	struct record *present = &update->job->record;

	*next = (struct record){ .held = present->held, .awaits_apply = awaits_apply(update) };
	record_set_section(next, &update->filter->lines);
	record_set_attachments(next, update->filter->attachments, update->filter->attachment_count);
	swap(next->list, update->choice.list);
	if (next->held)
		swap(next->health, present->health);
	tell_health(update, next);
}

/* If the trial is undone, the timer must not bring back an edit of a file that was its cause. */
static int begin_trial(struct job *job, struct record_draft *draft)
{
	job->record.awaits_apply = true;
	if (job->record.list.fingerprint && record_write(&job->record, job->folder.text))
		return -1;
	return record_commit(draft);
}

/* All goes to disk first, so that a full one leaves the kernel as it was. */
static int carry_out(struct update *update)
{
	struct job *job = update->job;
	const struct difference *difference = &update->choice.difference;
	const bool is_trial = job->run->confirm_ms &&
			      (!difference_is_empty(difference) || job->now.confirm_ms);
	struct terms terms = update->chooser.terms;
	struct record_draft draft = {};
	struct record next;
	int err = store_files(update);

	draw_up(update, &next);
	terms.confirm_ms = is_trial ? job->run->confirm_ms : job_time_to_settle(job);
	err = err   ?:
		      record_begin(&draft, &next, job->folder.text,
				   is_trial ? RECORD_TRIAL : RECORD_PRESENT);
	err = err ?: predecessor_hand_over(&update->predecessor, job);
	err = err ?: sessions_spare(job->folder.text, job->now.name, &update->choice.spared);
	if (!err && is_trial)
		err = begin_trial(job, &draft);
	err = err ?: job_commit(job, difference, &terms);
	if (!err && !is_trial) {
		record_keep_previous(&job->record, &next, job->folder.text);
		err = record_commit(&draft) ?: job_settle(job);
		if (!err)
			predecessor_forget(&update->predecessor);
	}
	record_discard(&draft);
	record_free(&next);
	return err;
}

static int choose(struct update *update)
{
	const struct record *record = &update->job->record;

	if (record->held)
		return choose_held(update);
	if (update->inputs.ignores_edits && record->list.recipe != update->filter->recipe_hash)
		return fail(
			"its sources or options were edited while it was held; run 'daisyctl apply'");
	return inputs_gather(&update->inputs) ?: choose_list(&update->chooser, &update->choice);
}

/* A sample is personal data, and is kept no longer than the configuration asks for it. */
static bool turns_learning_off(const struct job *job, const struct filter_config *filter)
{
	struct messages unwanted = {};
	struct config accepted = {};
	bool has_learnt;

	if (!any_samples(filter->attachments, filter->attachment_count))
		return filter_has_sample(&job->now) || folder_holds(job->folder.text, SAVED_SAMPLE);
	messages_collect(&unwanted);
	has_learnt = !config_from_lines(&accepted, filter->name, &job->record.section) &&
		     accepted.filters->recipe.options.learn;
	messages_discard(&unwanted);
	config_free(&accepted);
	return has_learnt && !filter->recipe.options.learn;
}

static int make_change(struct update *update, const struct downloads *downloads)
{
	struct job *job = update->job;
	const struct run *run = job->run;
	const bool edits = run->accepts && !job_has_accepted(job, update->filter);
	const bool erases_sample = run->accepts && turns_learning_off(job, update->filter);
	int err = run->dry_run ? 0 : state_make_folder(job->folder.text);

	if (job->now.image.generation && !job_owns_loaded(job))
		report_note("the image in the kernel did not come from this configuration");
	if (!err && run->accepts)
		err = filter_check_policy(update->filter);
	if (!err && edits)
		err = predecessor_find(&update->predecessor, job, update->filter->was);
	if (err)
		return err;
	if (!run->dry_run)
		job->trouble |= sessions_review(job->folder.text, job->now.name);
	update->edits_list = edits && update->filter->recipe_hash != job->record.list.recipe;
	prepare(update, downloads);
	err = choose(update);
	if (!err)
		job_count_turnover(job, &update->choice.difference);
	if (!err && run->dry_run)
		err = job_commit(job, &update->choice.difference, &update->chooser.terms);
	else if (!err)
		err = job_lock(job) ?: carry_out(update);
	job_unlock(job);
	if (err)
		return err;

	if (!run->dry_run && erases_sample)
		job->trouble |= saved_sample_erase(job->folder.text, job->now.name);
	if (!run->dry_run)
		job->trouble |= save_live(job->now.name, job->folder.text, true);
	if (difference_is_empty(&update->choice.difference) && (edits || !job->record.held))
		tell(run, job->now.name, edits ? CHANGE_ACCEPT : CHANGE_UNCHANGED, NULL);
	if (job->record.held)
		tell(run, job->now.name, CHANGE_HELD, "by a rollback, until --release");
	return job->trouble;
}

/* Beside what is in force, whatever has failed. @update may be NULL. Takes @failure over. */
static void write_failure(const struct run *run, const char *name, const struct update *update,
			  char *failure)
{
	const struct path folder = state_folder(&run->state, name);
	struct messages unwanted = {};
	struct record record;
	int err;

	messages_collect(&unwanted);
	err = record_read(&record, folder.text) ?: state_make_folder(folder.text);
	if (update && update->inputs.count) {
		tell_health(update, &record);
		record.awaits_apply |= update->chooser.refusals & GUARD_LOCKOUT;
	}
	swap(record.health.failure, failure);
	record.health.applied = time(NULL);
	/* On a full disk the spare makes room, as the record must not go on saying all is well. */
	if (!err && record_write(&record, folder.text)) {
		record_delete(folder.text, RECORD_SPARE);
		record_write(&record, folder.text);
	}
	messages_discard(&unwanted);
	record_free(&record);
	free(failure);
}

static void conclude(const struct run *run, const char *name, const struct update *update,
		     char *failure)
{
	int lock;

	if (failure || (update && inputs_are_outdated(&update->inputs)))
		tell(run, name, failure ? CHANGE_FAILED : CHANGE_OUTDATED, NULL);
	if (run->dry_run) {
		free(failure);
		return;
	}
	lock = state_lock_folder(run->state.filters.text);
	record_sweep(state_folder(&run->state, name).text);
	if (failure)
		write_failure(run, name, update, failure);
	if (lock >= 0)
		close(lock);
}

/* The timer has read its section earlier, and keeps out of a trial. */
static bool must_wait(const struct job *job, const struct filter_config *filter)
{
	return !job->run->accepts && (is_on_trial(&job->run->state, &job->now, NULL) ||
				      !has_same_lines(&job->record.section, &filter->lines));
}

static int try_update(const struct run *run, const struct filter_config *filter,
		      const struct downloads *downloads, bool is_last_try)
{
	struct job job;
	struct update update = { &job, filter };
	struct messages messages = {};
	int err;

	messages_collect(&messages);
	err = job_open(&job, run, filter->name);
	if (!err && must_wait(&job, filter))
		tell(run, filter->name, CHANGE_WAITING, "for 'daisyctl confirm'");
	else if (!err)
		err = make_change(&update, downloads);
	messages_stop(&messages);
	if (err != COMMIT_STALE || is_last_try) {
		messages_pass_on(&messages);
		if (err == COMMIT_STALE)
			report_error("somebody else keeps changing it");
		conclude(run, filter->name, &update,
			 err ? messages_error_text(&messages, "somebody else kept changing it") :
			       NULL);
	}
	messages_free(&messages);
	update_free(&update);
	job_close(&job);
	return err;
}

void update_filter(const struct run *run, const struct filter_config *filter,
		   const struct downloads *downloads)
{
	for (int left = STALE_RETRIES; left--;)
		if (try_update(run, filter, downloads, !left) != COMMIT_STALE)
			break;
}

void update_has_died(const struct run *run, const char *name, const char *why)
{
	report_error("its update did not finish: %s", why);
	conclude(run, name, NULL, xstrdup(why));
}

int rebuild_stored(struct job *job, bool takes_edits)
{
	struct update update = { job };
	struct config accepted = {};
	struct record next = {};
	int err = config_from_lines(&accepted, job->now.name, &job->record.section);

	if (!err) {
		update.filter = accepted.filters;
		prepare(&update, NULL);
		update.inputs.ignores_edits |= !takes_edits;
		update.inputs.force |= GUARD_FEED;
		update.chooser.terms.force |= GUARD_FEED | GUARD_RATE;
		err = inputs_gather(&update.inputs) ?: choose_list(&update.chooser, &update.choice);
	}
	/* A disk that cannot be written must not leave the host open, so the kernel comes first. */
	err = err ?: job_commit(job, &update.choice.difference, &update.chooser.terms);
	if (!err && !store_files(&update)) {
		draw_up(&update, &next);
		if (!next.held)
			swap(next.health, job->record.health);
		job->trouble |= record_write(&next, job->folder.text) ?:
					record_sweep(job->folder.text);
	}
	record_free(&next);
	update_free(&update);
	config_free(&accepted);
	return err ? -1 : 0;
}

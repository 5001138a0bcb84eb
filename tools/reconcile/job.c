// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>

#include "base/child.h"
#include "base/report.h"
#include "base/units.h"
#include "host/images.h"
#include "host/kernel.h"
#include "host/never.h"
#include "host/sample.h"
#include "reconcile/guard/guards.h"
#include "reconcile/job.h"
#include "state/adopt.h"
#include "state/saved_entries.h"
#include "state/saved_sample.h"

static struct change change_of(const char *name, enum change_kind kind, const char *detail)
{
	struct change change = { .kind = kind };

	snprintf(change.filter, sizeof(change.filter), "%s", name);
	snprintf(change.detail.text, sizeof(change.detail.text), "%s", detail ?: "");
	return change;
}

void tell(const struct run *run, const char *name, enum change_kind kind, const char *detail)
{
	const struct change change = change_of(name, kind, detail);

	run->tell(&change, run->context);
}

static int observe(struct job *job, const char *name)
{
	job->folder = state_folder(&job->run->state, name);
	job->is_damaged = record_read(&job->record, job->folder.text);
	return filter_status_or_none(name, &job->now);
}

int job_open(struct job *job, const struct run *run, const char *name)
{
	*job = (struct job){ run, .lock = -1 };
	return observe(job, name);
}

/* Without the folder there is no record to protect. */
int job_open_locked(struct job *job, const struct run *run, const char *name)
{
	*job = (struct job){ run, .lock = state_lock_folder(run->state.filters.text) };
	return observe(job, name);
}

int job_lock(struct job *job)
{
	const struct record *before = &job->record;
	struct messages unwanted = {};
	struct record now;
	bool is_same;

	job->lock = state_lock_folder(job->run->state.filters.text);
	messages_collect(&unwanted);
	record_read(&now, job->folder.text);
	messages_discard(&unwanted);
	/* Meanwhile, only rollback, confirm and restore can have written it. */
	is_same = now.list.fingerprint == before->list.fingerprint && now.held == before->held &&
		  now.awaits_apply == before->awaits_apply;
	record_free(&now);
	return is_same ? 0 : COMMIT_STALE;
}

void job_unlock(struct job *job)
{
	if (job->lock >= 0)
		close(job->lock);
	job->lock = -1;
}

void job_close(struct job *job)
{
	job_unlock(job);
	record_free(&job->record);
}

int job_adopt(struct job *job)
{
	const struct filter_config *filter;
	struct config config = {};
	struct path path;
	int err = state_read_config_path(&job->run->state, &path) ?:
			  config_read(&config, *path.text ? path.text : CONFIG_PATH);

	filter = err ? NULL : config_find(&config, job->now.name);
	if (!filter || !record_adopt(&job->record, job->folder.text, filter))
		err = fail(
			"its sources are not known, as the configuration is not what its list was built by; run 'daisyctl apply'");
	config_free(&config);
	return err;
}

struct terms job_terms(const struct job *job, unsigned int force)
{
	return (struct terms){
		.force = job->run->force | force,
		.state_folder = job->run->state.root.text,
		.saved_in = job->now.image.generation ? NULL : job->folder.text,
	};
}

bool job_has_accepted(const struct job *job, const struct filter_config *filter)
{
	struct messages unwanted = {};
	struct config accepted = {};
	bool is_same;

	messages_collect(&unwanted);
	is_same = !config_from_lines(&accepted, filter->name, &job->record.section) &&
		  accepted.filters->hash == filter->hash;
	messages_discard(&unwanted);
	config_free(&accepted);
	return is_same;
}

/* The trial on disk may have been undone long ago, and an attachment by hand be what waits. */
bool is_on_trial(const struct state *state, const struct daisy_status *filter, struct record *trial)
{
	struct difference difference;
	struct wanted wanted;
	struct record record;
	bool is_running;

	if (!filter->confirm_ms ||
	    record_read_file(&record, state_folder(state, filter->name).text, RECORD_TRIAL))
		return false;
	wanted = wanted_by_record(&record, state);
	wanted.keeps_others = !record.is_removed;
	difference = difference_between(filter, &wanted);
	is_running = record.list.fingerprint && difference_is_empty(&difference);
	if (is_running && trial)
		*trial = record;
	else
		record_free(&record);
	return is_running;
}

int save_live(const char *name, const char *folder, bool sparingly)
{
	struct daisy_status filter;

	if (filter_status_or_none(name, &filter))
		return -1;
	if (!filter.image.generation)
		return 0;
	return saved_entries_write(folder, &filter) |
	       saved_sample_write(folder, &filter, sparingly);
}

static void count_turnover(void *context, FILE *output)
{
	const struct difference *difference = context;
	struct daisy_image *old;
	struct turnover turnover;

	report_to(fopen("/dev/null", "we"));
	old = image_from_kernel(difference->now->name);
	turnover = old ? turnover_between(old, difference->wanted.image) : (struct turnover){};
	fwrite(&turnover, sizeof(turnover), 1, output);
}

/* It can take more memory than the build, and is not worth a failure. */
void job_count_turnover(struct job *job, const struct difference *difference)
{
	struct child child;

	if (!difference->loads || !job->now.image.generation)
		return;
	kernel_disconnect();
	child_start(&child, count_turnover, (void *)difference);
	if (!child.output || fread(&job->turnover, sizeof(job->turnover), 1, child.output) != 1)
		job->turnover = (struct turnover){};
	child_end(&child);
}

static void tell_difference(const struct run *run, const struct difference *difference,
			    const struct turnover *turnover)
{
	const char *name = difference->now->name;

	if (difference->loads) {
		const struct daisy_image_header *header = difference->wanted.image->header;
		struct change change =
			change_of(name,
				  difference->now->image.generation ? CHANGE_RELOAD : CHANGE_LOAD,
				  NULL);

		snprintf(change.detail.text, sizeof(change.detail.text), "%u keys, %u ranges, %s",
			 le32_to_cpu(header->keys), le32_to_cpu(header->ranges),
			 format_size(le64_to_cpu(header->size)).text);
		change.turnover = *turnover;
		run->tell(&change, run->context);
	}
	for (size_t i = 0; i < difference->added; i++)
		tell(run, name, CHANGE_ATTACH, attachment_format(difference->after[i]).text);
	for (size_t i = 0; i < difference->removed_count; i++)
		tell(run, name, CHANGE_DETACH, attachment_format(difference->removed[i]).text);
}

static void put_back_saved(struct job *job, const struct wanted *wanted, bool is_new, u64 pause)
{
	const char *folder = job->folder.text, *name = job->now.name;

	job->trouble |= saved_entries_restore(folder, name, is_new);
	if (any_samples(wanted->attachments, wanted->attachment_count))
		saved_sample_restore(folder, name);
	if (pause)
		job->trouble |=
			kernel_check(daisy_client_pause(kernel(), name,
							pause == PAUSE_ENDLESS ? 0 : 1000 * pause));
}

/*
 * What was saved goes in before a new filter sees a packet, as an allowance may
 * be what lets the operator in. So its image has to go ahead of its attachments.
 */
static int create(struct job *job, const struct difference *difference, const struct terms *terms)
{
	const char *folder = job->folder.text, *name = job->now.name;
	const u64 pause = pause_read(folder);
	struct wanted wanted = difference->wanted;
	struct daisy_status created;
	struct difference step;
	int err;

	saved_entries_mark_due(folder);
	if (!saved_entries_health(folder).due && !folder_holds(folder, SAVED_ENTRIES) &&
	    !folder_holds(folder, SAVED_SAMPLE) && !pause)
		return difference_commit(difference, terms);

	wanted.attachment_count = 0;
	step = difference_between(&job->now, &wanted);
	err = difference_commit(&step, terms) ?: filter_status(name, &created);
	if (err)
		return err;
	put_back_saved(job, &difference->wanted, true, pause);
	if (pause && !folder_holds(folder, PAUSE_FILE))
		pause_write(folder, pause); /* a snapshot came between, and saw no pause */
	step = difference_between(&created, &difference->wanted);
	err = difference_commit(&step, terms);
	if (err < 0)
		daisy_client_destroy(kernel(), filter_target(&created));
	return err;
}

int job_commit(struct job *job, const struct difference *difference, const struct terms *terms)
{
	const bool exists = job->now.image.generation;

	if (!job->run->dry_run) {
		int err;

		if (exists && folder_holds(job->folder.text, "."))
			put_back_saved(job, &difference->wanted, false, 0);
		err = exists ? difference_commit(difference, terms) :
			       create(job, difference, terms);
		if (err)
			return err;
		job->trouble |= difference_follow_up(difference);
	} else if (difference->loads && never_pretend(job->now.name, difference->wanted.image)) {
		return -1;
	}
	tell_difference(job->run, difference, &job->turnover);
	return 0;
}

int job_settle(struct job *job)
{
	if (job->run->accepts)
		record_delete(job->folder.text, RECORD_TRIAL);
	if (!job_time_to_settle(job))
		return 0;
	return kernel_check(daisy_client_confirm(kernel(), job->now.name, NULL));
}

int job_reinstate(struct job *job, const struct record *record, bool keeps_others,
		  unsigned int force)
{
	/* The list was judged when it came. */
	const struct terms terms = job_terms(job, force | GUARD_FEED);
	struct wanted wanted = wanted_by_record(record, &job->run->state);
	struct daisy_image *image = NULL;
	struct difference difference;
	int err;

	wanted.keeps_others = keeps_others;
	difference = difference_between(&job->now, &wanted);
	if (difference.loads) {
		image = image_from_file(
			record_image_path(job->folder.text, record->list.fingerprint).text);
		if (!image)
			return -1;
		difference.wanted.image = image;
	}
	job_count_turnover(job, &difference);
	err = guard_difference(&difference, &terms) ? -1 : job_commit(job, &difference, &terms);
	if (!err && difference_is_empty(&difference))
		tell(job->run, job->now.name, CHANGE_UNCHANGED, NULL);
	image_free(image);
	return err == COMMIT_STALE ? kernel_check(-ESTALE) : err;
}

struct task {
	struct run run;
	const char *name;
	void (*work)(const struct run *run, const char *name, const void *context);
	const void *context;
};

static void write_change(const struct change *change, void *output)
{
	fwrite(change, sizeof(*change), 1, output);
	fflush(output);
}

static void do_task(void *context, FILE *output)
{
	struct task *task = context;

	task->run.tell = write_change;
	task->run.context = output;
	task->work(&task->run, task->name, task->context);
}

const char *work_apart(const struct run *run, const char *name,
		       void (*work)(const struct run *run, const char *name, const void *context),
		       const void *context)
{
	struct task task = { *run, name, work, context };
	struct change change;
	struct child child;

	/* An upload belongs to its socket, and must end with the worker. */
	kernel_disconnect();
	child_start(&child, do_task, &task);
	while (child.output && fread(&change, sizeof(change), 1, child.output) == 1)
		run->tell(&change, run->context);
	return child_end(&child);
}

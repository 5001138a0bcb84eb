// SPDX-License-Identifier: GPL-2.0-only
/*
 * A run of apply or refresh. One process downloads, and each filter is updated
 * by another as soon as its own downloads have ended. Those take turns, so that
 * each has all the memory that there is.
 */
#include <libgen.h>
#include <unistd.h>

#include "base/child.h"
#include "base/report.h"
#include "host/attachment.h"
#include "host/kernel.h"
#include "host/never.h"
#include "input/source/environment.h"
#include "reconcile/removal.h"
#include "reconcile/update.h"
#include "state/force.h"

/* More than it takes to commit a removal. */
#define UNDO_LEAD_MS 100

struct turn {
	const struct filter_config *filter;
	bool is_done;
	bool changes_kernel;
	struct buffer changes; /* which wait for those of the filters before it */
	enum change_kind worst;
};

struct schedule {
	const struct run *run;
	struct turn *turns;
	size_t count;
	size_t told;
	struct downloads downloads;
	bool has_all; /* no accepted filter is left out */
	bool is_halted; /* [never block] is not in force, and the other edits may rest on it */
};

static void add_turn(struct schedule *schedule, const struct filter_config *filter)
{
	schedule->turns =
		xreallocarray(schedule->turns, schedule->count + 1, sizeof(*schedule->turns));
	schedule->turns[schedule->count++] = (struct turn){ filter };
}

static bool is_chosen(const struct run *run, const char *name)
{
	for (size_t i = 0; i < run->only.count; i++)
		if (!strcmp(run->only.items[i], name))
			return true;
	return !run->only.count;
}

/* The first of each filter, then the second: so a filter with many slow ones delays no other. */
static void want_downloads(struct schedule *schedule)
{
	bool has_more = true;

	for (size_t place = 0; has_more; place++) {
		has_more = false;
		for (size_t i = 0; i < schedule->count; i++) {
			const struct sources *sources = &schedule->turns[i].filter->sources;

			if (place < sources->count)
				downloads_want(&schedule->downloads, &sources->items[place], true);
			has_more |= place + 1 < sources->count;
		}
	}
}

static struct turn *next_ready(const struct schedule *schedule)
{
	for (struct turn *turn = schedule->turns; turn < schedule->turns + schedule->count;
	     turn++) {
		const struct sources *sources = &turn->filter->sources;
		bool is_ready = !turn->is_done;

		for (size_t i = 0; is_ready && i < sources->count; i++)
			is_ready =
				schedule->is_halted || !source_is_remote(&sources->items[i]) ||
				downloads_find(&schedule->downloads, &sources->items[i])->has_ended;
		if (is_ready)
			return turn;
		/* In an apply these come first, and the guards of the others must see them. */
		if (!turn->is_done && schedule->run->accepts &&
		    daisy_name_is_reserved(turn->filter->name))
			break;
	}
	return NULL;
}

static void keep_change(const struct change *change, void *context)
{
	struct turn *turn = context;

	buffer_append(&turn->changes, change, sizeof(*change));
	turn->changes_kernel |= change->kind > CHANGE_ACCEPT && change->kind < CHANGE_UNCHANGED;
	turn->worst = max(turn->worst, change->kind);
}

struct assignment {
	const struct filter_config *filter;
	const struct downloads *downloads;
};

static void work(const struct run *run, const char *name, const void *context)
{
	const struct assignment *assignment = context;

	update_filter(run, assignment->filter, assignment->downloads);
}

/* Look at the filter of a turn that failed. Its messages were given then. */
static bool failed_job_passes(const struct schedule *schedule, const struct turn *turn,
			      bool (*test)(const struct job *job, const struct turn *turn,
					   const struct record *other),
			      const struct record *other)
{
	struct messages unwanted = {};
	struct job job;
	bool passes;

	if (turn->worst < CHANGE_OUTDATED)
		return true;
	messages_collect(&unwanted);
	passes = !job_open(&job, schedule->run, turn->filter->name) && test(&job, turn, other);
	messages_discard(&unwanted);
	job_close(&job);
	return passes;
}

/* Whether the list of @record lacks a source of @filter: any, or one that @other has. */
static bool lacks_source(const struct record *record, const struct filter_config *filter,
			 const struct record *other)
{
	for (size_t i = 0; i < filter->sources.count; i++) {
		const u64 id = record_input_id(&filter->sources.items[i]);

		if (!list_find_input(&record->list, id) &&
		    (!other || list_find_input(&other->list, id)))
			return true;
	}
	return false;
}

/* Whether the section as it is written has a whole list, be that an old one. */
static bool is_accepted(const struct job *job, const struct turn *turn, const struct record *unused)
{
	return job->now.image.generation && !lacks_source(&job->record, turn->filter, NULL) &&
	       (turn->worst != CHANGE_FAILED || job_has_accepted(job, turn->filter));
}

static void take_turn(struct schedule *schedule, struct turn *turn)
{
	const struct assignment assignment = { turn->filter, &schedule->downloads };
	const char *name = turn->filter->name, *death = NULL;
	struct run run = *schedule->run;

	run.tell = keep_change;
	run.context = turn;
	report_about(name);
	if (schedule->is_halted)
		tell(&run, name, CHANGE_KEPT, "as it is, until " NEVER_BLOCK_TITLE " is in force");
	else
		death = work_apart(&run, name, work, &assignment);
	if (death)
		update_has_died(&run, name, death);
	report_about(NULL);
	if (run.accepts && daisy_name_is_reserved(name))
		schedule->is_halted |= !failed_job_passes(schedule, turn, is_accepted, NULL);
	turn->is_done = true;

	for (; schedule->told < schedule->count && schedule->turns[schedule->told].is_done;
	     schedule->told++) {
		struct buffer *changes = &schedule->turns[schedule->told].changes;

		for (size_t at = 0; at < changes->size; at += sizeof(struct change))
			schedule->run->tell((const struct change *)(changes->data + at),
					    schedule->run->context);
		buffer_free(changes);
	}
}

static bool is_wanted_download(const char *file, const void *downloads)
{
	return downloads_own(downloads, file);
}

/* Of a dry run only the downloads stay, as their servers have seen it. */
static int update_all(struct schedule *schedule)
{
	const struct run *run = schedule->run;
	struct path scratch = path_join(getenv("TMPDIR") ?: "/tmp", "daisy.XXXXXX");
	struct downloads *downloads = &schedule->downloads;
	int err = 0;

	if (run->dry_run && !mkdtemp(scratch.text))
		return fail("cannot make %s: %m", scratch.text);
	*downloads =
		(struct downloads){ run->state.downloads.text, run->dry_run ? scratch.text : NULL };
	want_downloads(schedule);
	if (run->accepts && downloads->count)
		environment_warn_of_unsaved();
	never_rehearse_in(downloads->scratch);
	kernel_disconnect();
	downloads_start(downloads);
	do {
		for (struct turn *turn; (turn = next_ready(schedule));)
			take_turn(schedule, turn);
	} while (downloads_wait(downloads));

	never_rehearse_in(NULL);
	if (run->dry_run)
		err = state_sweep(scratch.text, NULL, NULL);
	else if (schedule->has_all)
		err = state_sweep(downloads->cache, is_wanted_download, downloads);
	downloads_free(downloads);
	return err;
}

/* At work all the same, with its attachments and every source that it takes from @leaving. */
static bool is_in_force(const struct job *job, const struct turn *turn,
			const struct record *leaving)
{
	return job->now.image.generation && job->record.list.fingerprint &&
	       !job->record.list.is_partial &&
	       job->now.attachment_count >= turn->filter->attachment_count &&
	       !lacks_source(&job->record, turn->filter, leaving);
}

static bool tells_failure(const struct job *job, const struct turn *turn,
			  const struct record *unused)
{
	return turn->worst != CHANGE_FAILED || job->record.health.failure;
}

static const char *successor_of(const struct config *config, const char *name)
{
	for (size_t i = 0; i < config->count; i++)
		if (config->filters[i].was && !strcmp(config->filters[i].was, name))
			return config->filters[i].name;
	return NULL;
}

/* Those with a folder, and those that only the kernel still knows as ours. */
static int list_known(const struct state *state, struct text_list *names)
{
	struct daisy_status *filters;
	size_t count;

	if (state_list(&state->filters, names) ||
	    kernel_check(daisy_client_list(kernel(), &filters, &count)))
		return -1;
	for (size_t i = 0; i < count; i++)
		if (owner_of(&filters[i].image).state == state->id &&
		    !folder_holds(state->filters.text, filters[i].name))
			text_list_keep(names, xstrdup(filters[i].name));
	free(filters);
	return 0;
}

/*
 * The first filter that may be the successor of @name, and is not fully in force.
 * In a trial, cuts *@confirm_ms so that @name is back before any successor goes.
 */
static const char *find_unready(const struct schedule *schedule, const char *name, u32 *confirm_ms)
{
	const struct run *run = schedule->run;
	const char *unready = schedule->is_halted ? DAISY_NEVER_BLOCK : NULL;
	struct daisy_status other;
	struct record leaving;

	record_read(&leaving, state_folder(&run->state, name).text);
	for (size_t i = 0; !unready && i < schedule->count; i++) {
		const struct turn *turn = &schedule->turns[i];
		const bool is_trial = *confirm_ms && turn->changes_kernel && !run->dry_run;

		if (!failed_job_passes(schedule, turn, is_in_force, &leaving) ||
		    (is_trial && (filter_status_or_none(turn->filter->name, &other) ||
				  other.confirm_ms <= UNDO_LEAD_MS)))
			unready = turn->filter->name;
		else if (is_trial)
			*confirm_ms = min(*confirm_ms, other.confirm_ms - UNDO_LEAD_MS);
	}
	record_free(&leaving);
	return unready;
}

static void remove_one(const struct schedule *schedule, const struct config *config,
		       const char *name, unsigned int force)
{
	struct run own = *schedule->run, *run = &own;
	const char *unready;

	own.force |= force;
	report_about(name);
	unready = find_unready(schedule, name, &own.confirm_ms);
	if (unready) {
		report_warning("not destroyed, as [%s] may be its successor and is not fully in force; mend or remove that section, and apply again",
			       daisy_name_is_reserved(unready) ? "never block" : unready);
		tell(run, name, CHANGE_KEPT, NULL);
	} else if (remove_filter(run, name, successor_of(config, name))) {
		tell(run, name, CHANGE_FAILED, NULL);
	}
	report_about(NULL);
}

/* Removals come last, and wait for any filter that may be a successor, so as to leave no gap. */
static int remove_unconfigured(const struct schedule *schedule, const struct config *config)
{
	const struct run *run = schedule->run;
	bool others_change = false;
	struct text_list names;
	int err = list_known(&run->state, &names);

	for (size_t i = 0; !err && i < names.count; i++) {
		const char *name = names.items[i];

		if (config_find(config, name) || daisy_name_is_reserved(name))
			continue;
		remove_one(schedule, config, name, 0);
		others_change = true;
	}
	/* A dry run has left the filters that it would change, so by those it can only warn. */
	for (size_t i = 0; i < schedule->count; i++)
		others_change |= schedule->turns[i].changes_kernel;
	for (size_t i = 0; !err && i < names.count; i++)
		if (!config_find(config, names.items[i]) && daisy_name_is_reserved(names.items[i]))
			remove_one(schedule, config, names.items[i],
				   run->dry_run && others_change ? GUARD_LOCKOUT : 0);
	text_list_free_kept(&names);
	return err;
}

/* The mark stays if the run dies, or if a failure could not be written where status finds it. */
static int carry_out(struct schedule *schedule, const struct config *config)
{
	const struct run *run = schedule->run;
	bool is_recorded = !run->only.count || !state_is_unfinished(&run->state);
	int err;

	if (!run->dry_run)
		state_mark_running(&run->state, true);
	err = update_all(schedule);
	if (config && !run->only.count && schedule->told == schedule->count)
		err |= remove_unconfigured(schedule, config);
	for (size_t i = 0; !run->dry_run && i < schedule->count; i++)
		is_recorded &=
			failed_job_passes(schedule, &schedule->turns[i], tells_failure, NULL);
	if (!run->dry_run) {
		err |= expire_removed(&run->state);
		state_mark_running(&run->state, !is_recorded);
	}
	free(schedule->turns);
	return err;
}

/* A link at its end is not followed, as some hosts point it at a new file for each edit. */
static struct path absolute_path(const char *path)
{
	char *copy = xstrdup(path), *folder = realpath(dirname(copy), NULL);
	const char *slash = strrchr(path, '/');
	const struct path absolute = path_join(folder && strcmp(folder, "/") != 0 ? folder : "",
					       slash ? slash + 1 : path);

	free(folder);
	free(copy);
	return absolute;
}

/* The guard "config": neither an emptied file nor a second one may take every filter away. */
static int guard_config(const struct run *run, const struct config *config, const struct path *path,
			struct path accepted)
{
	size_t known = 0, staying = 0, real = 0;
	struct text_list names;

	if (run->force & GUARD_CONFIG)
		return 0;
	if (list_known(&run->state, &names))
		return -1;
	for (size_t i = 0; i < names.count; i++, known++) {
		staying += !!config_find(config, names.items[i]);
		real += !daisy_name_is_reserved(names.items[i]);
	}
	text_list_free_kept(&names);
	if (!known)
		return 0;
	if (!config->count || (real && daisy_name_is_reserved(config->filters->name)))
		return fail("%s has no filter, so this would destroy all %zu; if that is meant, pass --force=config",
			    path->text, config->count ? real : known);
	/* An earlier form of the folder does not say, and then only the same filters tell. */
	if (*accepted.text ? !strcmp(accepted.text, path->text) :
			     staying == known || !strcmp(path->text, CONFIG_PATH))
		return 0;
	return fail("%s belongs to %s; give %s a --state of its own, or pass --force=config to let it take over",
		    run->state.root.text, *accepted.text ? accepted.text : "another configuration",
		    path->text);
}

enum urgency {
	URGENCY_RESERVED,
	URGENCY_ADMITS, /* the standby's room may not do for all */
	URGENCY_OTHER,
};

static enum urgency urgency_of(const struct filter_config *filter)
{
	if (daisy_name_is_reserved(filter->name))
		return URGENCY_RESERVED;
	if (any_admits_only(filter->attachments, filter->attachment_count) && kernel_is_standby())
		return URGENCY_ADMITS;
	return URGENCY_OTHER;
}

int run_apply(const struct run *run, const struct config *config, const char *given_path)
{
	const struct path path = absolute_path(given_path);
	struct schedule schedule = { run, .has_all = !run->only.count };
	struct path accepted;

	/* A damaged one is reported, and written anew. */
	state_read_config_path(&run->state, &accepted);
	if (guard_config(run, config, &path, accepted))
		return -1;
	if (!run->dry_run && strcmp(accepted.text, path.text) != 0 &&
	    state_write_config_path(&run->state, &path))
		return -1;
	for (enum urgency urgency = 0; urgency <= URGENCY_OTHER; urgency++)
		for (size_t i = 0; i < config->count; i++)
			if (is_chosen(run, config->filters[i].name) &&
			    urgency_of(&config->filters[i]) == urgency)
				add_turn(&schedule, &config->filters[i]);
	return carry_out(&schedule, config);
}

/* Leaves @accepted empty for a filter that has only ever failed. */
static int read_accepted(const struct run *run, const char *name, struct config *accepted)
{
	struct job job;
	int err = job_open_locked(&job, run, name) ?: -job.is_damaged;

	if (!err && job.record.list.fingerprint && !job.record.section.count)
		err = job_adopt(&job) ?: record_write(&job.record, job.folder.text);
	if (!err && job.record.section.count)
		err = config_from_lines(accepted, name, &job.record.section);
	job_close(&job);
	return err;
}

int run_refresh(const struct run *run)
{
	struct schedule schedule = { run, .has_all = true };
	struct text_list names;
	struct config *accepted;
	int err = state_list(&run->state.filters, &names);

	accepted = xcalloc(names.count, sizeof(*accepted));
	for (size_t i = 0; i < names.count; i++) {
		report_about(names.items[i]);
		if (read_accepted(run, names.items[i], &accepted[i])) {
			tell(run, names.items[i], CHANGE_FAILED, NULL);
			schedule.has_all = false;
		} else if (accepted[i].count) {
			add_turn(&schedule, accepted[i].filters);
		}
		report_about(NULL);
	}
	err = err ?: carry_out(&schedule, NULL);
	for (size_t i = 0; i < names.count; i++)
		config_free(&accepted[i]);
	free(accepted);
	text_list_free_kept(&names);
	return err;
}

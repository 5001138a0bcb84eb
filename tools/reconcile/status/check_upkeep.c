// SPDX-License-Identifier: GPL-2.0-only
#include <sys/stat.h>

#include "base/terminal.h"
#include "base/report.h"
#include "base/units.h"
#include "base/url.h"
#include "input/source/resolve.h"
#include "input/source/sources.h"
#include "inspect/describe.h"
#include "pipeline/notes.h"
#include "reconcile/published.h"
#include "reconcile/sessions.h"
#include "reconcile/status/checks.h"
#include "state/owner.h"
#include "state/saved_entries.h"

#define HOUR 3600ULL
#define DAY (24 * HOUR)
/* Ten turns of the timer. */
#define SNAPSHOT_OVERDUE 600
/* Two turns missed, and time for a slow download. */
#define REFRESH_OVERDUE (3 * HOUR)
/* A feed is frozen once it has stayed the same for this many intervals, and this long. */
#define FROZEN_INTERVALS 30
#define FROZEN_MIN (7 * DAY)

static u64 since(const struct overview *overview, u64 time)
{
	return overview->now - min(overview->now, time);
}

static void check_source(struct overview *overview, const char *filter,
			 const struct source_health *source)
{
	const struct quantity age = format_duration(since(overview, source->confirmed));
	const u64 unchanged = source->confirmed - min(source->confirmed, source->changed);

	if (source->error)
		problems_add(&overview->problems, PROBLEM_SOURCE_FAILING, filter,
			     source->stands_in ?
				     xasprintf("%s fails, and its copy of %s ago stands in: %s",
					       source->name, age.text, source->error) :
				     xasprintf("%s fails: %s", source->name, source->error),
			     xasprintf("mend or remove that source, then: %s",
				       overview->apply_command));
	/* A bare URL does not say how often it should change. */
	else if (source->is_remote && source->changed &&
		 strncmp(source->name, RESOLVE_PREFIX, strlen(RESOLVE_PREFIX)) != 0 &&
		 unchanged > max(FROZEN_INTERVALS * (source->interval ?: DAY), FROZEN_MIN))
		problems_add(&overview->problems, source->interval ? PROBLEM_STALE : PROBLEM_NOTE,
			     filter,
			     xasprintf("%s has not changed for %s, so its publisher may have given it up",
				       source->name, format_duration(unchanged).text),
			     xstrdup("replace it; or if it rarely changes, give it a longer interval in a [feed] section"));
}

static bool has_changed(const struct source *source, const struct source_copy *copy, bool is_quick)
{
	const char *path = source_location(source);
	struct messages unwanted = {};
	struct stat file;
	bool differs;

	if (source->text || source_is_download(source) || source->role > SOURCE_ALLOW || !copy)
		return false;
	if (stat(path, &file))
		return errno != EACCES;
	/* Its time says nothing if a link has been pointed at an older file. */
	if ((is_quick && (u64)file.st_ctime + 1 < copy->confirmed) || !S_ISREG(file.st_mode))
		return false;
	messages_collect(&unwanted);
	differs = !file_has_digest(path, copy->digest);
	messages_discard(&unwanted);
	return differs;
}

static bool is_failing(const struct health *health, const struct source *source)
{
	char *name = text_escaped(source->name);
	bool found = false;

	for (size_t i = 0; i < health->count; i++)
		found |= health->sources[i].error && !strcmp(health->sources[i].name, name);
	free(name);
	return found || health->failure;
}

static void check_own_files(struct overview *overview, const struct filter_view *view)
{
	const struct sources *sources = &view->accepted.filters->sources;

	for (const struct source *source = sources->items; source < sources->items + sources->count;
	     source++)
		if (!is_failing(&view->record.health, source) &&
		    has_changed(source,
				list_find_input(&view->record.list, record_input_id(source)),
				overview->spares_sources))
			problems_add(&overview->problems, PROBLEM_NOT_APPLIED, view->kernel.name,
				     xasprintf("%s has changed since its list was built",
					       source->name),
				     xstrdup(overview->apply_command));
}

/* How the configuration differs from what was accepted, or NULL. */
static const char *find_edit(const struct overview *overview, const struct filter_view *view)
{
	if (!overview->has_config)
		return NULL;
	if (!view->config)
		return "its section is gone from the configuration, but that was not applied";
	if (!view->record.list.fingerprint)
		return view->kernel.image.generation && !view->is_damaged ?
			       "its section was never applied" :
			       NULL;
	if (!view->accepted.count)
		return "the configuration is not what its list was built by, so it is not refreshed until that is applied";
	if (!view->record.held && view->record.list.recipe != view->accepted.filters->recipe_hash)
		return "its list was built by other sources or options than its section has";
	return view->accepted.filters->hash != view->config->hash ?
		       "an edit of its section was not applied" :
		       NULL;
}

static void check_applied(struct overview *overview, const struct filter_view *view)
{
	const struct health *health = &view->record.health;
	const char *edit = find_edit(overview, view);

	if (health->failure)
		problems_add(&overview->problems, PROBLEM_UPDATE_FAILED, view->kernel.name,
			     xasprintf("%s%sits update failed %s ago: %s", edit ?: "",
				       edit ? "; " : "",
				       format_duration(since(overview, health->applied)).text,
				       health->failure),
			     xasprintf("mend that, then: %s", overview->apply_command));
	else if (edit)
		problems_add(&overview->problems, PROBLEM_NOT_APPLIED, view->kernel.name,
			     xstrdup(edit), xstrdup(overview->apply_command));
}

static bool has_files(const struct filter_view *view)
{
	const struct filter_config *filter = view->accepted.filters;

	return filter ? filter->sources.count > !!filter->recipe.entries.count :
			view->record.list.input_count;
}

/* A signature never expires, so a server could go on giving the same image for ever. */
static void check_published(struct overview *overview, const char *name)
{
	struct daisy_status filter;
	struct image_meta meta;
	u64 built;

	if (meta_of_filter(name, &filter, &meta))
		return;
	built = published_at(&meta) / MICROSECONDS;
	if (built && since(overview, built) > FROZEN_MIN)
		problems_add(&overview->problems, PROBLEM_STALE, name,
			     xasprintf("its signed image was built %s ago",
				       format_duration(since(overview, built)).text),
			     xstrdup("see that its publisher builds and signs one at least each week"));
	meta_free(&meta);
}

static void check_updates(struct overview *overview, const struct filter_view *view)
{
	const struct health *health = &view->record.health;
	const char *name = view->kernel.name;

	if (health->applied > overview->now + HOUR)
		problems_add(&overview->problems, PROBLEM_CLOCK, name,
			     xasprintf("its last update lies %s in the future, so its age is unknown",
				       format_duration(health->applied - overview->now).text),
			     xasprintf("set the clock, then: %s", overview->apply_command));
	if (has_files(view) && health->applied &&
	    since(overview, health->applied) > REFRESH_OVERDUE)
		problems_add(&overview->problems, PROBLEM_STALE, name,
			     xasprintf("it was last refreshed %s ago; daisy-refresh.timer or cron should do that every hour",
				       format_duration(since(overview, health->applied)).text),
			     xasprintf("daisyctl refresh%s", overview->state_option));
	for (size_t i = 0; i < health->count; i++)
		check_source(overview, name, &health->sources[i]);
	if (view->accepted.count)
		check_own_files(overview, view);
	if (view->accepted.count && view->accepted.filters->signers.count &&
	    view->kernel.image.generation)
		check_published(overview, name);
}

static void check_left_out(struct overview *overview, const struct filter_view *view,
			   const char *folder)
{
	const struct stored_list *list = &view->record.list;
	const char *name = view->kernel.name;
	struct text_list spared;

	if (list->withheld.count)
		problems_add(&overview->problems, PROBLEM_WITHHELD, name,
			     xasprintf("a download newly lists the public suffix %s%s, which is left out; to block all below it, apply by hand",
				       list->withheld.items[0],
				       list->withheld.count > 1 ? " and others" : ""),
			     xstrdup(overview->apply_command));
	for (size_t i = 0; i < list->unmet.count; i++)
		problems_add(&overview->problems, PROBLEM_NOTE, name, xstrdup(list->unmet.items[i]),
			     xstrdup("see whether that value is still right"));
	sessions_read(folder, &spared);
	for (size_t i = 0; i < spared.count; i++)
		problems_add(&overview->problems, PROBLEM_NOTE, name,
			     xasprintf("it would block %s, which is spared while a session from there lasts",
				       spared.items[i]),
			     xstrdup("to keep it welcome, add it to [never block]"));
	text_list_free_kept(&spared);
}

static void add_hold(struct overview *overview, const struct filter_view *view)
{
	problems_add(&overview->problems, PROBLEM_HELD, view->kernel.name,
		     xasprintf("it was rolled back %s ago, and is held: its list is not updated",
			       format_duration(since(overview, view->record.held)).text),
		     xasprintf("daisyctl rollback %s --release%s && %s", view->kernel.name,
			       overview->state_option, overview->apply_command));
}

static void check_stored_image(struct overview *overview, const struct filter_view *view,
			       const char *folder)
{
	const u64 fingerprint = view->record.list.fingerprint;

	if (fingerprint ? !image_file_is_sound(record_image_path(folder, fingerprint).text) :
			  owner_of(&view->kernel.image).state == overview->state.id)
		problems_add(&overview->problems, PROBLEM_NEXT_BOOT, view->kernel.name,
			     xasprintf("%s holds no whole copy of its list for the next boot",
				       folder),
			     xstrdup(overview->apply_command));
}

static void check_saved_entries(struct overview *overview, const struct daisy_status *filter,
				const char *folder)
{
	const struct saved_entries_health health = saved_entries_health(folder);
	char *damaged = shell_word(path_join(folder, SAVED_ENTRIES_DAMAGED).text);

	if (health.due && filter->image.generation)
		problems_add(&overview->problems, PROBLEM_BANS_MISSING, filter->name,
			     xstrdup("some saved bans are not in force; they are kept on disk"),
			     xstrdup("'daisyctl snapshot' tries again, and names the limit to raise"));
	if (health.damaged)
		problems_add(&overview->problems, PROBLEM_BANS_MISSING, filter->name,
			     xstrdup("its saved bans were damaged on disk, and some are lost"),
			     xasprintf("ban them again, then: rm %s", damaged));
	if (filter->live_count && health.saved && since(overview, health.saved) > SNAPSHOT_OVERDUE)
		problems_add(&overview->problems, PROBLEM_BANS_UNSAVED, filter->name,
			     xasprintf("no snapshot has run for %s, so a crash would lose the bans that programs made since",
				       format_duration(since(overview, health.saved)).text),
			     xstrdup("see that 'daisyctl snapshot' works, and that "
				     "daisy-snapshot.timer or cron runs it"));
	free(damaged);
}

/* Nothing refreshes a feed that was loaded by hand. */
static void check_hand_loaded(struct overview *overview, const char *name)
{
	const char *source = NULL;
	struct daisy_status filter;
	struct image_meta meta;
	bool is_feed = false;

	if (meta_of_filter(name, &filter, &meta))
		return;
	while ((source = meta_note(&meta, "source", source)))
		is_feed |= is_url(source) || is_feed_name(meta_source_name(&meta, source));
	if (meta_number(&meta, ENDS_NOTE) <= (double)overview->now)
		problems_add(&overview->problems, PROBLEM_STALE, name,
			     xstrdup("entries of its list have expired, and nothing takes them out"),
			     xstrdup("load its sources again, or name them in " CONFIG_PATH));
	else if (is_feed && filter_age(&filter) > 7 * DAY)
		problems_add(&overview->problems, PROBLEM_STALE, name,
			     xasprintf("its feed was downloaded %s ago, and nothing refreshes it",
				       format_duration(filter_age(&filter)).text),
			     xstrdup("load it again, or name it in " CONFIG_PATH));
	meta_free(&meta);
}

void check_upkeep(struct overview *overview, const struct filter_view *view)
{
	const struct daisy_status *filter = &view->kernel;
	const struct path folder = state_folder(&overview->state, filter->name);

	if (view->is_on_trial)
		return;
	if (view->is_managed) {
		check_applied(overview, view);
		if (view->record.held)
			add_hold(overview, view);
		else
			check_updates(overview, view);
		check_left_out(overview, view, folder.text);
		check_stored_image(overview, view, folder.text);
		check_saved_entries(overview, filter, folder.text);
	} else if (filter->image.generation && !*filter->image.owner) {
		check_hand_loaded(overview, filter->name);
	}
}

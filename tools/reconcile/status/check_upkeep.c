// SPDX-License-Identifier: GPL-2.0-only
#include <sys/stat.h>

#include "base/terminal.h"
#include "base/units.h"
#include "base/url.h"
#include "input/source/sources.h"
#include "inspect/describe.h"
#include "reconcile/status/checks.h"
#include "state/owner.h"
#include "state/saved_entries.h"

#define HOUR 3600ULL
#define DAY (24 * HOUR)
/* Ten turns of the timer. */
#define SNAPSHOT_OVERDUE 600

static u64 since(const struct overview *overview, u64 time)
{
	return overview->now - min(overview->now, time);
}

static void add_stale(struct overview *overview, const char *filter, char *text)
{
	problems_add(&overview->problems, PROBLEM_STALE, filter, text,
		     xasprintf("%s; and see that daisy-refresh.timer or cron runs that",
			       overview->apply_command));
}

static void check_source(struct overview *overview, const char *filter,
			 const struct source_health *source)
{
	const struct quantity age = format_duration(since(overview, source->confirmed));
	struct stat file;

	if (source->error)
		problems_add(&overview->problems, PROBLEM_SOURCE_FAILING, filter,
			     source->stands_in ?
				     xasprintf("%s fails, and its copy of %s ago stands in: %s",
					       source->name, age.text, source->error) :
				     xasprintf("%s fails: %s", source->name, source->error),
			     xasprintf("mend or remove that source, then: %s",
				       overview->apply_command));
	else if (source_is_stale(source, overview->now))
		add_stale(overview, filter,
			  xasprintf("%s was last fetched %s ago", source->name, age.text));
	else if (!source->is_remote && source->confirmed && !stat(source->name, &file) &&
		 (u64)file.st_mtime > source->confirmed && since(overview, file.st_mtime) > DAY)
		add_stale(overview, filter,
			  xasprintf("%s was changed %s ago, and has not been loaded since",
				    source->name,
				    format_duration(since(overview, file.st_mtime)).text));
}

static void check_updates(struct overview *overview, const struct filter_view *view)
{
	const struct health *health = &view->health;
	const char *name = view->kernel.name;

	if (health->failure)
		problems_add(&overview->problems, PROBLEM_UPDATE_FAILED, name,
			     xasprintf("its update failed %s ago: %s",
				       format_duration(since(overview, health->applied)).text,
				       health->failure),
			     xasprintf("mend that, then: %s", overview->apply_command));
	if (health->applied > overview->now + HOUR)
		problems_add(&overview->problems, PROBLEM_CLOCK, name,
			     xasprintf("its last update lies %s in the future, so its age is unknown",
				       format_duration(health->applied - overview->now).text),
			     xasprintf("set the clock, then: %s", overview->apply_command));
	for (size_t i = 0; i < health->count; i++)
		check_source(overview, name, &health->sources[i]);
}

static void add_hold(struct overview *overview, const struct filter_view *view)
{
	problems_add(&overview->problems, PROBLEM_HELD, view->kernel.name,
		     xasprintf("it was rolled back %s ago, and is held: apply does not update its list",
			       format_duration(since(overview, view->record.held)).text),
		     xasprintf("daisyctl rollback %s --release%s && %s", view->kernel.name,
			       overview->state_option, overview->apply_command));
}

/* Reading the image would find more damage, but cost as much as the list is long. */
static void check_cache(struct overview *overview, const struct filter_view *view,
			const char *folder)
{
	const struct daisy_loaded *loaded = &view->kernel.image;
	struct stat cached;

	if (owner_of(loaded).state != overview->state.id)
		return;
	if (stat(record_image_path(folder, view->record.fingerprint).text, &cached) ||
	    (owner_of(loaded).fingerprint == view->record.fingerprint &&
	     (u64)cached.st_size != loaded->size))
		problems_add(&overview->problems, PROBLEM_NEXT_BOOT, view->kernel.name,
			     xasprintf("%s holds no whole copy of it, so a boot cannot restore it",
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
			     xstrdup("its saved bans were damaged on disk, and are lost"),
			     xasprintf("ban them again, then: rm %s", damaged));
	if (filter->live_count && health.saved && since(overview, health.saved) > SNAPSHOT_OVERDUE)
		problems_add(&overview->problems, PROBLEM_BANS_UNSAVED, filter->name,
			     xasprintf("a crash would lose the bans of the last %s",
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
	if (is_feed)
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

	if (view->is_managed) {
		if (view->record.held)
			add_hold(overview, view);
		else
			check_updates(overview, view);
		check_cache(overview, view, folder.text);
		check_saved_entries(overview, filter, folder.text);
	} else if (filter->image.generation && !*filter->image.owner &&
		   filter_age(filter) > 7 * DAY) {
		check_hand_loaded(overview, filter->name);
	}
}

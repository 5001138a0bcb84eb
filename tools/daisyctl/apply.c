// SPDX-License-Identifier: GPL-2.0-only
/* apply, refresh, restore, snapshot and rollback. */
#include <signal.h>

#include "base/json.h"
#include "base/report.h"
#include "base/terminal.h"
#include "base/units.h"
#include "daisyctl/cli/command.h"
#include "host/kernel.h"
#include "reconcile/run.h"
#include "reconcile/standby/standby.h"
#include "state/check.h"

struct settings {
	struct run run;
	const char *state;
	bool check;
	bool periodic;
	bool release;
};

#define AT(field) offsetof(struct settings, field)

struct printer {
	struct json json; /* unused if its stream is NULL */
	bool has_changed;
	bool has_failed;
};

static const char *const change_names[CHANGE_KINDS] = {
	[CHANGE_ACCEPT] = "accept",	[CHANGE_LOAD] = "load",
	[CHANGE_RELOAD] = "reload",	[CHANGE_ATTACH] = "attach",
	[CHANGE_DETACH] = "detach",	[CHANGE_DESTROY] = "destroy",
	[CHANGE_RELEASED] = "released", [CHANGE_UNCHANGED] = "unchanged",
	[CHANGE_KEPT] = "kept",		[CHANGE_HELD] = "held",
	[CHANGE_WAITING] = "waiting",	[CHANGE_OUTDATED] = "outdated",
	[CHANGE_FAILED] = "failed",
};

static void describe_change(struct json *json, const struct change *change)
{
	json_object(json, NULL);
	json_string(json, "filter", change->filter);
	json_string(json, "change", change_names[change->kind]);
	json_string(json, "detail", *change->detail.text ? change->detail.text : NULL);
	if (change->turnover.is_known) {
		json_uint(json, "added", change->turnover.added);
		json_uint(json, "removed", change->turnover.removed);
	} else if (change->kind == CHANGE_RELOAD) {
		json_null(json, "added");
		json_null(json, "removed");
	}
	if (change->kind == CHANGE_DESTROY)
		json_uint(json, "live_entries", change->live_entries);
	json_end(json);
}

static void print_change(const struct change *change, void *context)
{
	const struct turnover *turnover = &change->turnover;
	struct printer *printer = context;
	char counts[64] = "";

	printer->has_changed |= change->kind < CHANGE_UNCHANGED;
	printer->has_failed |= change->kind >= CHANGE_OUTDATED;
	if (printer->json.out) {
		describe_change(&printer->json, change);
		return;
	}
	if (turnover->is_known)
		snprintf(counts, sizeof(counts), "; %llu added, %llu removed", turnover->added,
			 turnover->removed);
	else if (change->kind == CHANGE_RELOAD)
		snprintf(counts, sizeof(counts), "; the old list is not known");
	print_line(0, "%s: %s%s%s%s", change->filter, change_names[change->kind],
		   *change->detail.text ? " " : "", change->detail.text, counts);
	/* Keeps its place among the warnings in a log. */
	fflush(stdout);
}

static struct run *begin(const struct invocation *call, struct printer *printer)
{
	struct run *run = &((struct settings *)call->settings)->run;

	/* Losing whoever reads this is no reason to stop halfway. */
	signal(SIGPIPE, SIG_IGN);
	*printer = (struct printer){ { .out = call->json ? stdout : NULL } };
	run->force = call->force;
	run->tell = print_change;
	run->context = printer;
	if (call->json) {
		json_object(&printer->json, NULL);
		json_bool(&printer->json, "dry_run", run->dry_run);
		json_array(&printer->json, "changes");
	}
	return run;
}

static int end(struct run *run, struct printer *printer, int err)
{
	if (printer->json.out) {
		json_end(&printer->json);
		json_bool(&printer->json, "changed", printer->has_changed);
		json_end(&printer->json);
	}
	state_close(&run->state);
	if (run->dry_run)
		report_note("this was a dry run; nothing has changed");
	return err || printer->has_failed ? -1 : 0;
}

static int prepare_datapath(const struct run *run)
{
	if (!run->dry_run)
		return standby_prepare();
	standby_rehearse();
	return 0;
}

/* Say once that the module or the privilege is missing, before anything is written. */
static int open_state(struct settings *settings, bool create)
{
	struct daisy_status status;

	if (prepare_datapath(&settings->run))
		return -1;
	return filter_status_or_none("any", &status) ?:
		       state_open(&settings->run.state, settings->state, create);
}

static int check_only(const struct text_list *only, const struct config *config, const char *path)
{
	for (size_t i = 0; i < only->count; i++)
		if (!config_find(config, only->items[i]))
			return fail("%s has no section [%s]; to remove a filter, apply without --only",
				    path, only->items[i]);
	return 0;
}

static int apply_config(const struct invocation *call, const struct config *config,
			const char *path)
{
	struct settings *settings = call->settings;
	struct printer printer;
	struct run *run;
	int err;

	if (open_state(settings, !settings->run.dry_run))
		return -1;
	run = begin(call, &printer);
	run->accepts = true;
	err = run_apply(run, config, path);
	if (run->confirm_ms && printer.has_changed && !run->dry_run)
		report_note("what changed in the kernel is undone in %s, unless you run 'daisyctl confirm'",
			    format_duration(run->confirm_ms / 1000).text);
	return end(run, &printer, err);
}

static int apply(const struct invocation *call)
{
	const struct settings *settings = call->settings;
	const char *path = call->count ? call->operands[0] : CONFIG_PATH;
	struct config config = {};
	int err = config_read(&config, path) ?: check_only(&settings->run.only, &config, path);

	if (!err)
		err = settings->check ? config_check(&config, call->force) :
					apply_config(call, &config, path);
	config_free(&config);
	return err;
}

static const struct option_row dry_run_rows[] = {
	{ "dry-run", NULL, option_flag, AT(run.dry_run),
	  "download, build and show the changes, but make none", 'n' },
	{}
};

static const struct option_row apply_rows[] = {
	{ "check", NULL, option_flag, AT(check),
	  "only check the configuration; needs neither root nor the module" },
	{ "only", "NAME", option_texts, AT(run.only),
	  "take only this filter, and leave all others as they are; repeat for more" },
	{}
};

const struct command apply_command = {
	.name = "apply",
	.usage = "[CONFIG] [OPTION...]",
	.summary = "accept the configuration, and make the kernel match it",
	.description =
		"Check all of CONFIG (" CONFIG_PATH "; see daisy.conf(5)), refresh its feeds, and "
		"give each filter its list and its attachments in one step. What is accepted so is "
		"what the timer refreshes and a boot restores. Filters that CONFIG no longer names "
		"are destroyed last, and their live entries are kept for 30 days. "
		"A source that fails keeps its last good copy and a filter that fails stays as it "
		"was; the others go on, and the exit status is 2.",
	.examples = "daisyctl apply --dry-run\n"
		    "daisyctl apply\n"
		    "daisyctl apply --confirm-within 2m\n"
		    "daisyctl apply --only attackers --force=feed\n"
		    "daisyctl apply --check new.conf\n"
		    "ip netns exec lab daisyctl apply lab.conf --state /var/lib/daisy-lab\n",
	.max_operands = 1,
	.reports = true,
	.guards = GUARD_FEED | GUARD_LOCKOUT | GUARD_RATE | GUARD_CONFIG,
	.groups = { { dry_run_rows },
		    { apply_rows },
		    { confirm_option_rows, AT(run.confirm_ms) },
		    { state_option_rows, AT(state) } },
	.settings_size = sizeof(struct settings),
	.run = apply,
};

static int refresh(const struct invocation *call)
{
	struct settings *settings = call->settings;
	struct printer printer;
	struct run *run;

	if (prepare_datapath(&settings->run) ||
	    state_open(&settings->run.state, settings->state, false))
		return -1;
	run = begin(call, &printer);
	return end(run, &printer, run_refresh(run));
}

const struct command refresh_command = {
	.name = "refresh",
	.usage = "[OPTION...]",
	.summary = "update the lists of the accepted configuration",
	.description =
		"Download the feeds that are due, read the files that have changed, and reload "
		"their filters. This goes by what apply has accepted, and never by an edit of the "
		"configuration. daisy-refresh.timer runs it every hour.",
	.examples = "daisyctl refresh\n",
	.reports = true,
	.guards = GUARD_FEED | GUARD_LOCKOUT | GUARD_RATE,
	.groups = { { dry_run_rows }, { state_option_rows, AT(state) } },
	.settings_size = sizeof(struct settings),
	.run = refresh,
};

static int restore(const struct invocation *call)
{
	struct settings *settings = call->settings;
	struct printer printer;
	struct run *run;

	if (state_locate(&settings->run.state, settings->state) || standby_prepare())
		return -1;
	run = begin(call, &printer);
	return end(run, &printer, run_restore(run));
}

const struct command restore_command = {
	.name = "restore",
	.usage = "[OPTION...]",
	.summary = "bring back what apply accepted, without a download",
	.description =
		"Load the stored images, with their saved live entries and their attachments. A "
		"damaged image is built again from the kept sources, or else the one before it stands "
		"in. A filter that is loaded already only gets the attachments it lacks. "
		"daisy.service runs this at boot.",
	.examples = "daisyctl restore\n",
	.reports = true,
	.guards = GUARD_LOCKOUT,
	.groups = { { state_option_rows, AT(state) } },
	.settings_size = sizeof(struct settings),
	.run = restore,
};

static int snapshot(const struct invocation *call)
{
	struct settings *settings = call->settings;
	const int err = standby_review(!settings->periodic);

	if (state_locate(&settings->run.state, settings->state))
		return -1;
	return run_snapshot(&settings->run.state, settings->periodic) ?: err;
}

static const struct option_row snapshot_rows[] = {
	{ "periodic", NULL, option_flag, AT(periodic),
	  "rewrite a sample of traffic only once an hour" },
	{}
};

const struct command snapshot_command = {
	.name = "snapshot",
	.usage = "[OPTION...]",
	.summary = "save live entries and samples for the next boot",
	.description =
		"Save the samples of the configured filters, and their live entries, among them those "
		"that a program added through the library. Put back saved entries that a restore could "
		"not. Without the module, write the standby's table again; once the module is back, "
		"give it the filters. daisy-snapshot.timer runs this each minute, and daisy.service "
		"at shutdown.",
	.examples = "daisyctl snapshot\n",
	.groups = { { snapshot_rows }, { state_option_rows, AT(state) } },
	.settings_size = sizeof(struct settings),
	.run = snapshot,
};

static int rollback(const struct invocation *call)
{
	struct settings *settings = call->settings;
	const char *name = call->operands[0];
	struct printer printer;
	struct run *run;

	if (state_locate(&settings->run.state, settings->state))
		return -1;
	run = begin(call, &printer);
	return end(run, &printer,
		   settings->release ? run_release(run, name) : run_rollback(run, name));
}

static const struct option_row rollback_rows[] = {
	{ "release", NULL, option_flag, AT(release),
	  "end the hold, so that the next refresh updates the list" },
	{}
};

const struct command rollback_command = {
	.name = "rollback",
	.usage = "NAME [OPTION...]",
	.summary = "put the previous list back, and hold it",
	.description =
		"Replace the list of a configured filter with the one before it, in one step "
		"and without a download. Attachments and live entries stay. Until --release, apply, "
		"refresh and a reboot keep that list, and status reports the hold.",
	.examples = "daisyctl rollback bad\n"
		    "daisyctl rollback bad --release && daisyctl refresh\n",
	.min_operands = 1,
	.max_operands = 1,
	.reports = true,
	.guards = GUARD_LOCKOUT | GUARD_RATE,
	.groups = { { rollback_rows }, { state_option_rows, AT(state) } },
	.settings_size = sizeof(struct settings),
	.run = rollback,
};

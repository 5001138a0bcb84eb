// SPDX-License-Identifier: GPL-2.0-only
/* restore and snapshot. */
#include "daisyctl/cli/command.h"
#include "reconcile/boot.h"

static int run_restore(const struct invocation *call)
{
	const char *const *folder = call->settings;
	struct boot boot = { .force = call->force };
	int err;

	if (state_open(&boot.state, *folder, false))
		return -1;
	changes_begin(&boot.changes, call->json, false);
	err = state_visit(&boot.state, restore_filter, &boot);
	changes_end(&boot.changes);
	state_close(&boot.state);
	return err;
}

struct snapshot_settings {
	const char *state;
	bool periodic;
};

static int run_snapshot(const struct invocation *call)
{
	const struct snapshot_settings *settings = call->settings;
	struct snapshot snapshot = { .is_periodic = settings->periodic };

	return state_locate(&snapshot.state, settings->state) ?:
		       state_visit(&snapshot.state, snapshot_filter, &snapshot);
}

static const struct option_row snapshot_rows[] = {
	{ "periodic", NULL, option_flag, offsetof(struct snapshot_settings, periodic),
	  "rewrite a sample of traffic only once an hour" },
	{}
};

const struct command restore_command = {
	.name = "restore",
	.usage = "[OPTION...]",
	.summary = "bring back what apply made, without a download or a build",
	.description =
		"Load the images that apply cached, with their saved live entries and their "
		"attachments. A filter that is loaded already only gets the attachments it lacks. "
		"daisy.service runs this at boot.",
	.examples = "daisyctl restore\n",
	.reports = true,
	.guards = GUARD_LOCKOUT,
	.groups = { { state_option_rows } },
	.settings_size = sizeof(const char *),
	.run = run_restore,
};

const struct command snapshot_command = {
	.name = "snapshot",
	.usage = "[OPTION...]",
	.summary = "save live entries and samples for the next boot",
	.description =
		"Save the live entries and samples of the filters that apply made, and put "
		"back saved entries that a restore could not. daisy-snapshot.timer runs this "
		"each minute, and daisy.service at shutdown. Each apply does it too.",
	.examples = "daisyctl ban bad 192.0.2.7 --for 30d && daisyctl snapshot\n",
	.groups = { { snapshot_rows },
		    { state_option_rows, offsetof(struct snapshot_settings, state) } },
	.settings_size = sizeof(struct snapshot_settings),
	.run = run_snapshot,
};

// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "daisyctl/cli/command.h"
#include "host/kernel.h"
#include "reconcile/run.h"

struct apply_settings {
	bool dry_run;
	bool check;
	struct text_list only;
	const char *state;
};

/* Say once that the module or the privilege is missing, before anything is written. */
static int reach_kernel(void)
{
	struct daisy_status status;

	return filter_status_or_none("any", &status);
}

static int run_apply(const struct invocation *call)
{
	const struct apply_settings *settings = call->settings;
	const char *path = call->count ? call->operands[0] : CONFIG_PATH;
	struct run run = { .force = call->force, .only = settings->only };
	int err = config_read(&run.config, path) ?: check_only(&run, path);

	if (err || settings->check)
		goto out;
	err = reach_kernel() ?: state_open(&run.state, settings->state, !settings->dry_run);
	if (err)
		goto out;
	changes_begin(&run.changes, call->json, settings->dry_run);
	err = apply_all(&run);
	changes_end(&run.changes);
	state_close(&run.state);
	if (settings->dry_run)
		report_note("this was a dry run; nothing has changed");
out:
	config_free(&run.config);
	free(run.only.items);
	return err;
}

static const struct option_row apply_rows[] = {
	{ "dry-run", NULL, option_flag, offsetof(struct apply_settings, dry_run),
	  "download, build and show the changes, but make none", 'n' },
	{ "check", NULL, option_flag, offsetof(struct apply_settings, check),
	  "only check the file; needs neither root nor the module" },
	{ "only", "NAME", option_texts, offsetof(struct apply_settings, only),
	  "take only this filter, and leave all others as they are; repeat for more" },
	{}
};

const struct command apply_command = {
	.name = "apply",
	.usage = "[CONFIG] [OPTION...]",
	.summary = "make the kernel match a configuration file",
	.description =
		"Check all of CONFIG (" CONFIG_PATH "; see daisy.conf(5)), refresh its feeds, "
		"rebuild the filters whose sources or options changed, and set their attachments. "
		"Filters that an earlier apply made, and that CONFIG no longer names, are destroyed "
		"once any that may replace them are in force. "
		"A source that fails keeps its last good copy and a filter that fails stays as it "
		"was; the others go on, and the exit status is 2.",
	.examples = "daisyctl apply --dry-run\n"
		    "daisyctl apply\n"
		    "daisyctl apply --only attackers --force=feed\n"
		    "daisyctl apply --check new.conf\n"
		    "ip netns exec lab daisyctl apply lab.conf --state /var/lib/daisy-lab\n",
	.max_operands = 1,
	.reports = true,
	.guards = GUARD_FEED | GUARD_LOCKOUT | GUARD_RATE,
	.groups = { { apply_rows }, { state_option_rows, offsetof(struct apply_settings, state) } },
	.settings_size = sizeof(struct apply_settings),
	.run = run_apply,
};

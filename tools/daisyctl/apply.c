// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "daisyctl/apply_filter.h"
#include "daisyctl/command.h"
#include "daisyctl/converge.h"
#include "daisyctl/kernel.h"
#include "daisyctl/record.h"

struct apply_settings {
	bool dry_run;
	bool check;
	const char *state;
};

struct run {
	struct config config;
	struct state state;
	struct changes changes;
	unsigned int force;
};

static int erase_unless_configured(const char *name, void *context)
{
	const struct run *run = context;

	return config_find(&run->config, name) ? 0 :
						 record_erase(state_folder(&run->state, name).text);
}

static int remove_filter(struct run *run, const struct daisy_status *filter)
{
	if (detach_all(filter, &run->changes) ||
	    (!run->changes.dry_run &&
	     kernel_check(daisy_client_destroy(kernel(), filter_target(filter))))) {
		changes_add(&run->changes, filter->name, "failed", NULL);
		return -1;
	}
	changes_add(&run->changes, filter->name, "destroy", NULL);
	return 0;
}

static int remove_unconfigured(struct run *run, const struct daisy_status *filters, size_t count)
{
	int err = 0;

	if (!run->changes.dry_run)
		err = state_visit(&run->state, erase_unless_configured, run);
	for (size_t i = 0; i < count; i++) {
		report_about(filters[i].name);
		if (owner_of(&filters[i].image).state == run->state.id &&
		    !config_find(&run->config, filters[i].name))
			err |= remove_filter(run, &filters[i]);
	}
	report_about(NULL);
	return err;
}

/* Removals come last, so that renaming a filter leaves no gap. */
static int apply_all(struct run *run)
{
	struct daisy_status *filters;
	size_t count;
	int err = 0;

	for (size_t i = 0; i < run->config.count; i++) {
		report_about(run->config.filters[i].name);
		err |= apply_filter(&run->config.filters[i], &run->state, run->force,
				    &run->changes);
	}
	report_about(NULL);
	if (kernel_check(daisy_client_list(kernel(), &filters, &count)))
		return -1;
	err |= remove_unconfigured(run, filters, count);
	free(filters);
	return err;
}

/* Say once that the module or the privilege is missing, before anything is written. */
static int reach_kernel(void)
{
	struct daisy_status status;

	return filter_status_or_none("any", &status);
}

static int run_apply(const struct invocation *call)
{
	const struct apply_settings *settings = call->settings;
	struct run run = { .force = call->force };
	int err = config_read(&run.config, call->count ? call->operands[0] : CONFIG_PATH);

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
	return err;
}

static const struct option_row apply_rows[] = {
	{ "dry-run", NULL, option_flag, offsetof(struct apply_settings, dry_run),
	  "download, build and show the changes, but make none", 'n' },
	{ "check", NULL, option_flag, offsetof(struct apply_settings, check),
	  "only check the file; needs neither root nor the module" },
	{}
};

const struct command apply_command = {
	.name = "apply",
	.usage = "[CONFIG] [OPTION...]",
	.summary = "make the kernel match a configuration file",
	.description =
		"Check all of CONFIG (" CONFIG_PATH "; see daisy.conf(5)), refresh its feeds, "
		"rebuild the filters whose sources or options changed, and set their attachments. "
		"Filters that an earlier apply made, and that CONFIG no longer names, are destroyed. "
		"A feed that fails keeps its last good copy and a filter that fails stays as it "
		"was; the others go on, and the exit status is 2.",
	.examples = "daisyctl apply --dry-run\n"
		    "daisyctl apply\n"
		    "daisyctl apply --check new.conf\n"
		    "ip netns exec lab daisyctl apply lab.conf --state /var/lib/daisy-lab\n",
	.max_operands = 1,
	.reports = true,
	.guards = GUARD_FEED | GUARD_LOCKOUT | GUARD_RATE,
	.groups = { { apply_rows }, { state_option_rows, offsetof(struct apply_settings, state) } },
	.settings_size = sizeof(struct apply_settings),
	.run = run_apply,
};

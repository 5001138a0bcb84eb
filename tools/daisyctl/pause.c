// SPDX-License-Identifier: GPL-2.0-only
/* pause and resume. */
#include "base/report.h"
#include "base/terminal.h"
#include "base/units.h"
#include "daisyctl/cli/command.h"
#include "host/kernel.h"
#include "query/name.h"
#include "reconcile/guard/guards.h"
#include "state/owner.h"
#include "state/record.h"

#define LONGEST_PAUSE (365 * 86400ULL)

/* A configured filter stays as it is told through a reboot. @seconds is 0 to resume. */
static int remember(const struct daisy_status *filter, u64 seconds)
{
	struct state state;

	if (!state_of_filter(&state, filter) ||
	    !pause_write(state_folder(&state, filter->name).text, seconds))
		return 0;
	return fail("that holds now, but not after a reboot");
}

static bool serves_firewall(const struct daisy_status *filter)
{
	bool marks = false;

	for (size_t i = 0; i < filter->attachment_count; i++)
		marks |= filter->attachments[i].mask != 0;
	return marks || filter->rules;
}

static int pause_filter(const struct invocation *call, const struct daisy_status *filter)
{
	const u64 seconds = *(const u64 *)call->settings;

	if (seconds > LONGEST_PAUSE)
		return fail("--for takes at most %s; leave it out for a pause without an end",
			    format_duration(LONGEST_PAUSE).text);
	if (kernel_check(daisy_client_pause(kernel(), filter->name, 1000 * seconds)))
		return -1;
	if (seconds)
		print_line(0, "%s: paused for %s", filter->name, format_duration(seconds).text);
	else
		print_line(0, "%s: paused until 'daisyctl resume'", filter->name);
	if (serves_firewall(filter))
		report_warning(
			"it now matches nothing for your firewall either, so a rule that admits by it admits nobody");
	return remember(filter, seconds ?: PAUSE_ENDLESS);
}

static int resume_filter(const struct invocation *call, const struct daisy_status *filter)
{
	if (filter->is_paused) {
		if (guard_lockout(&(struct outlook){ filter }, call->force) ||
		    kernel_check(daisy_client_resume(kernel(), filter->name)))
			return -1;
		print_line(0, "%s: resumed", filter->name);
	} else if (call->count) {
		report_note("'%s' was not paused", filter->name);
	}
	return remember(filter, 0);
}

static int for_named_or_all(const struct invocation *call,
			    int (*act)(const struct invocation *call,
				       const struct daisy_status *filter))
{
	struct daisy_status *filters, named;
	size_t count;
	int err = 0;

	if (call->count)
		return filter_status_loaded(call->operands[0], &named) ?: act(call, &named);
	if (kernel_check(daisy_client_list(kernel(), &filters, &count)))
		return -1;
	if (!count)
		report_note("no filter is loaded");
	for (size_t i = 0; i < count; i++) {
		report_about(filters[i].name);
		if (filters[i].image.generation && !daisy_name_is_reserved(filters[i].name))
			err |= act(call, &filters[i]);
	}
	report_about(NULL);
	free(filters);
	return err;
}

static int run_pause(const struct invocation *call)
{
	return for_named_or_all(call, pause_filter);
}

static const struct option_row pause_rows[] = { { "for", "DURATION", option_duration, 0,
						  "resume by itself after this time" },
						{} };

const struct command pause_command = {
	.name = "pause",
	.usage = "[NAME] [--for DURATION]",
	.summary = "stop blocking for a while, and keep everything",
	.description =
		"Let all packets pass the filter NAME, or every filter. Lists, attachments and live "
		"entries stay and are kept up to date, and programs that look keys up are still "
		"answered. A configured filter stays paused through a reboot. status reports the pause.",
	.examples = "daisyctl pause ads --for 10m\n"
		    "daisyctl pause\n",
	.max_operands = 1,
	.groups = { { pause_rows } },
	.settings_size = sizeof(u64),
	.run = run_pause,
};

static int run_resume(const struct invocation *call)
{
	return for_named_or_all(call, resume_filter);
}

const struct command resume_command = {
	.name = "resume",
	.usage = "[NAME]",
	.summary = "end a pause",
	.description = "Block again by the filter NAME, or by every filter that is paused.",
	.examples = "daisyctl resume\n",
	.max_operands = 1,
	.guards = GUARD_LOCKOUT,
	.run = run_resume,
};

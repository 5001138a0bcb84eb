// SPDX-License-Identifier: GPL-2.0-only
/* attach, detach and confirm. */
#include "base/report.h"
#include "base/units.h"
#include "daisyctl/cli/command.h"
#include "host/attachment.h"
#include "host/kernel.h"
#include "host/xdp.h"
#include "reconcile/guard/guarded.h"

#define LONGEST_WAIT 86400 /* seconds */

struct attach_settings {
	struct attachment_options options;
	u64 confirm_within;
};

static int run_attach(const struct invocation *call)
{
	const struct attach_settings *settings = call->settings;
	const char *name = call->operands[0];
	struct daisy_attachment attachment;
	int changed;

	if (attachment_complete(&settings->options, &attachment))
		return -1;
	if (settings->confirm_within > LONGEST_WAIT)
		return fail("--confirm-within can wait for at most %s",
			    format_duration(LONGEST_WAIT).text);
	attachment.confirm_ms = settings->confirm_within * 1000;

	changed = attach_filter(name, &attachment, call->force);
	if (changed < 0)
		return -1;
	if (!changed) {
		report_note("'%s' is attached like this already; nothing changes", name);
		return 0;
	}
	if (attachment.action == DAISY_ACTION_DROP && attachment.match == DAISY_MATCH_SRC &&
	    attachment.hook != DAISY_HOOK_OUTPUT && !attachment.only_new && !attachment.range_count)
		report_note("this also drops replies from listed hosts; to block only new "
			    "connections, add --new");
	if (attachment.confirm_ms)
		report_note("this is undone in %s unless you run 'daisyctl confirm %s'",
			    format_duration(settings->confirm_within).text, name);
	return 0;
}

static const struct option_row attach_rows[] = {
	{ "confirm-within", "DURATION", option_duration,
	  offsetof(struct attach_settings, confirm_within),
	  "have the kernel undo this unless 'daisyctl confirm' follows in time" },
	{}
};

const struct command attach_command = {
	.name = "attach",
	.usage = "NAME [OPTION...]",
	.summary = "drop, reject, count or mark the packets that match",
	.description =
		"Match IPv4 and IPv6 packets against a filter. The default is --action drop --match "
		"src --hook prerouting; --hook output defaults to dst, and allow-only to --hook "
		"input. drop and reject spare private addresses unless they are banned. A filter may have "
		"several attachments, and repeating one changes nothing.",
	.examples = "daisyctl attach bad\n"
		    "daisyctl attach bad --action count --log\n"
		    "daisyctl attach geo --label AQ,BV --proto tcp --port 22 --new\n"
		    "daisyctl attach bad --action reject --match dst --hook forward\n"
		    "daisyctl attach bad --hook xdp --dev eth0\n"
		    "daisyctl attach ads --match dns --action nxdomain\n"
		    "daisyctl attach staff --action allow-only --confirm-within 60s\n",
	.min_operands = 1,
	.max_operands = 1,
	.guards = GUARD_LOCKOUT | GUARD_RATE,
	.groups = { { attachment_option_rows, offsetof(struct attach_settings, options) },
		    { attach_rows } },
	.settings_size = sizeof(struct attach_settings),
	.run = run_attach,
};

static int run_detach(const struct invocation *call)
{
	const struct attachment_options *like = call->settings;
	const char *name = call->operands[0];
	struct daisy_status status;
	size_t count;

	if (filter_status(name, &status) ||
	    kernel_check(
		    daisy_client_detach(kernel(), name, &like->attachment, like->given, &count)) ||
	    xdp_update())
		return -1;
	if (!count && status.attachment_count)
		return fail("no attachment of '%s' is like that; 'daisyctl info %s' shows them",
			    name, name);
	if (!count)
		report_note("'%s' was not attached", name);
	return 0;
}

const struct command detach_command = {
	.name = "detach",
	.usage = "NAME [OPTION...]",
	.summary = "stop matching packets",
	.description =
		"Remove the attachments that agree with every option given; without options, "
		"all of them. The filter stays loaded.",
	.examples = "daisyctl detach bad\n"
		    "daisyctl detach bad --hook output\n",
	.min_operands = 1,
	.max_operands = 1,
	.groups = { { attachment_option_rows } },
	.settings_size = sizeof(struct attachment_options),
	.run = run_detach,
};

static int run_confirm(const struct invocation *call)
{
	const char *name = call->operands[0];
	struct daisy_status status;
	size_t count;

	if (filter_status(name, &status) ||
	    kernel_check(daisy_client_confirm(kernel(), name, &count)))
		return -1;
	if (!count)
		return fail("nothing of '%s' waits to be confirmed; if its time ran out, attach again",
			    name);
	return 0;
}

const struct command confirm_command = {
	.name = "confirm",
	.usage = "NAME",
	.summary = "keep an attachment made with --confirm-within",
	.description = "Keep the attachments that wait to be confirmed. Run it from a new "
		       "connection, to prove that you can still get in.",
	.examples = "daisyctl attach staff --action allow-only --confirm-within 60s\n"
		    "daisyctl confirm staff\n",
	.min_operands = 1,
	.max_operands = 1,
	.run = run_confirm,
};

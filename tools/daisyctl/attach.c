// SPDX-License-Identifier: GPL-2.0-only
/* attach, detach and confirm. */
#include "base/report.h"
#include "base/units.h"
#include "daisyctl/cli/command.h"
#include "host/attachment.h"
#include "host/gaps.h"
#include "host/kernel.h"
#include "host/xdp.h"
#include "reconcile/commit.h"
#include "reconcile/run.h"

#define LONGEST_WAIT 86400 /* seconds */

static const char *option_wait(const char *text, void *milliseconds)
{
	u64 seconds;

	if (option_duration(text, &seconds) || seconds > LONGEST_WAIT)
		return "a duration such as 90s, of at most 1d";
	*(u32 *)milliseconds = 1000 * seconds;
	return NULL;
}

const struct option_row confirm_option_rows[] = {
	{ "confirm-within", "DURATION", option_wait, 0,
	  "have the kernel undo this unless 'daisyctl confirm' follows in time" },
	{}
};

struct attach_settings {
	struct attachment_options options;
	u32 confirm_ms;
};

/* What an attach that changed nothing can still tell. */
static int tell_of_present(const char *name, const struct daisy_attachment *attachment)
{
	struct daisy_status status;

	if (filter_status(name, &status))
		return -1;
	attachment = attachment_find(attachment, status.attachments, status.attachment_count);
	if (attachment && attachment->confirm_ms)
		report_warning("this attachment still waits for 'daisyctl confirm %s'", name);
	if (attachment)
		warn_of_gaps(attachment);
	report_note("'%s' is attached like this already; nothing changes", name);
	return 0;
}

/* The lists are in the order of their sizes. */
static bool names_only_ipv4(const struct daisy_client_list *list)
{
	return list->count && list->prefixes[list->count - 1].size == 4;
}

/* Options that suit no filter are refused before the kernel is asked what this one holds. */
static int complete(const char *name, struct attachment_options options,
		    struct daisy_attachment *attachment)
{
	struct daisy_status status;

	if (attachment_complete(&options, attachment) || filter_status_loaded(name, &status))
		return -1;
	options.for_names = status.image.header.key_type == DAISY_KEY_DOMAIN;
	return attachment_complete(&options, attachment);
}

static int run_attach(const struct invocation *call)
{
	const struct attach_settings *settings = call->settings;
	const struct terms terms = { call->force, settings->confirm_ms };
	const char *name = call->operands[0];
	struct daisy_attachment attachment;
	const struct wanted wanted = { .attachments = &attachment,
				       .attachment_count = 1,
				       .keeps_others = true };
	int changed;

	if (complete(name, settings->options, &attachment) ||
	    (attachment.hook == DAISY_HOOK_XDP && xdp_check(&attachment)))
		return -1;
	changed = change_by_hand(name, &wanted, &terms);
	if (changed < 0)
		return -1;
	if (!changed)
		return tell_of_present(name, &attachment);
	if (attachment.action == DAISY_ACTION_DROP && attachment.match == DAISY_MATCH_SRC &&
	    attachment.hook != DAISY_HOOK_OUTPUT && !attachment.only_new && !attachment.range_count)
		report_note("this also drops replies from listed hosts; to block only new "
			    "connections, add --new");
	if (names_only_ipv4(&attachment.clients) || names_only_ipv4(&attachment.except_clients))
		report_note("an IPv4 address does not stand for a client's IPv6; its MAC address "
			    "stands for both");
	if (terms.confirm_ms)
		report_note("this is undone in %s unless you run 'daisyctl confirm %s'",
			    format_duration(terms.confirm_ms / 1000).text, name);
	return 0;
}

const struct command attach_command = {
	.name = "attach",
	.usage = "NAME [OPTION...]",
	.summary = "drop, reject, count or mark the packets that match",
	.description =
		"Match IPv4 and IPv6 packets against a filter. The default is --action drop --match "
		"src --hook prerouting; a filter of names defaults to dns, --hook output to dst, "
		"and allow-only to --hook "
		"input. drop and reject let no download block private addresses or cut this host off. A filter may have "
		"several attachments, and repeating one changes nothing.",
	.examples = "daisyctl attach bad\n"
		    "daisyctl attach bad --action count --log\n"
		    "daisyctl attach geo --label AQ,BV --proto tcp --port 22 --new\n"
		    "daisyctl attach bad --action reject --match dst --hook forward\n"
		    "daisyctl attach bad --hook xdp --dev eth0\n"
		    "daisyctl attach adult --action nxdomain --client 02:00:5e:10:00:02\n"
		    "daisyctl attach ads --action nxdomain\n"
		    "daisyctl attach staff --action allow-only --confirm-within 60s\n",
	.min_operands = 1,
	.max_operands = 1,
	.guards = GUARD_LOCKOUT | GUARD_RATE,
	.groups = { { attachment_option_rows, offsetof(struct attach_settings, options) },
		    { confirm_option_rows, offsetof(struct attach_settings, confirm_ms) } },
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
	.groups = { { attachment_option_rows,
		      .unlisted = "--log --block-private --sample --answer-anyone " } },
	.settings_size = sizeof(struct attachment_options),
	.run = run_detach,
};

static int confirm(const struct invocation *call)
{
	return run_confirm(call->operands[0]);
}

const struct command confirm_command = {
	.name = "confirm",
	.usage = "[NAME]",
	.summary = "keep a change made with --confirm-within",
	.description = "Keep what apply or attach did with --confirm-within, to the filter NAME or "
		       "to all. Run it from a new connection, to prove that you can still get in.",
	.examples = "daisyctl apply --confirm-within 2m\n"
		    "daisyctl confirm\n",
	.max_operands = 1,
	.run = confirm,
};

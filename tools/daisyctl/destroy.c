// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "daisyctl/cli/command.h"
#include "host/kernel.h"

static int run_destroy(const struct invocation *call)
{
	const char *name = call->operands[0];
	struct daisy_status status;

	if (filter_status(name, &status))
		return -1;
	if (status.attachment_count)
		return fail("'%s' is attached; first run 'daisyctl detach %s'", name, name);
	if (status.rules)
		return fail("'%s' is in a firewall rule; first delete the rules that say "
			    "'-m daisy --filter %s'",
			    name, name);
	return kernel_check(daisy_client_destroy(kernel(), DAISY_NAMED(name)));
}

const struct command destroy_command = {
	.name = "destroy",
	.usage = "NAME",
	.summary = "remove a filter",
	.description =
		"Remove a filter with its live entries and counters. This is refused while it "
		"is attached or in a firewall rule.",
	.examples = "daisyctl detach bad && daisyctl destroy bad\n",
	.min_operands = 1,
	.max_operands = 1,
	.run = run_destroy,
};

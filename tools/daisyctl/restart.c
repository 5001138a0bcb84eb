// SPDX-License-Identifier: GPL-2.0-only
/*
 * Replace the running module by the installed one, while the standby has its filters. All that
 * can refuse is asked first: an outdated module takes no attachment from us once it has lost one.
 */
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/report.h"
#include "daisyctl/cli/command.h"
#include "host/kernel.h"
#include "host/module.h"
#include "host/xdp.h"
#include "reconcile/standby/standby.h"

struct restart {
	struct daisy_status *filters;
	size_t count;
	struct buffer parameters;
};

static int run_daisyctl(char *command)
{
	char *const words[] = { "daisyctl", command, NULL };
	int status;
	pid_t pid;

	errno = posix_spawn(&pid, "/proc/self/exe", NULL, NULL, words, environ);
	if (errno || waitpid(pid, &status, 0) < 0)
		return fail("cannot run 'daisyctl %s': %m", command);
	return status ? fail("'daisyctl %s' failed", command) : 0;
}

static int check_filter(const struct daisy_status *filter)
{
	bool waits = filter->confirm_ms;

	for (size_t i = 0; i < filter->attachment_count; i++)
		waits |= filter->attachments[i].confirm_ms > 0;
	if (filter->rules)
		return fail("a firewall rule with '-m daisy --filter %s' holds the module; delete "
			    "it for the restart, or reboot",
			    filter->name);
	if (waits)
		return fail("a change of '%s' is on trial; confirm it, or wait until it is undone",
			    filter->name);
	return 0;
}

/* Each attachment holds the module once, and so does each XDP program. */
static int check_holders(const struct restart *restart)
{
	size_t ours = xdp_program_count();

	for (size_t i = 0; i < restart->count; i++) {
		if (check_filter(&restart->filters[i]))
			return -1;
		ours += restart->filters[i].attachment_count;
	}
	return module_check_holders(ours);
}

static int prepare(struct restart *restart)
{
	if (kernel_check(daisy_client_list(kernel(), &restart->filters, &restart->count)) ||
	    module_check_installed() || check_holders(restart))
		return -1;
	module_parameters(&restart->parameters);
	/* That takes time, in which something else may take hold. */
	return run_daisyctl("snapshot") ?: check_holders(restart);
}

static int empty_the_kernel(const struct restart *restart)
{
	const struct daisy_attachment any = {};
	unsigned int tries = 0;
	int err;

	for (size_t i = 0; i < restart->count; i++)
		kernel_check(
			daisy_client_detach(kernel(), restart->filters[i].name, &any, 0, NULL));
	xdp_update();
	do {
		standby_catch_up();
		err = module_unload();
	} while (err == -EAGAIN && module_wait(&tries));
	if (!err)
		return 0;
	return fail("cannot unload the module: %s",
		    err == -EAGAIN ? "something has taken hold of it" : strerror(-err));
}

static int replace_module(void *context)
{
	const struct restart *restart = context;

	return empty_the_kernel(restart) ?: module_load(&restart->parameters);
}

static int replace(struct restart *restart)
{
	int err;

	/* A lost terminal must not leave this half done. */
	signal(SIGHUP, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	signal(SIGTERM, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);

	err = standby_cover(replace_module, restart);
	/* The configuration may hold something that the old module could not take. */
	err = err ?: run_daisyctl("restore");
	return err | xdp_update();
}

static int run_restart(const struct invocation *call)
{
	struct restart restart = {};
	int err;

	if (standby_exists())
		return standby_prepare() ?: -standby_exists();
	err = prepare(&restart);
	if (err)
		report_note("nothing has changed");
	else
		err = replace(&restart);
	if (!err && kernel_is_outdated())
		err = fail("the installed module is older than daisyctl too; see 'dkms status'");
	buffer_free(&restart.parameters);
	free(restart.filters);
	return err;
}

const struct command restart_command = {
	.name = "restart",
	.usage = "[OPTION...]",
	.summary = "start a newly installed module, and keep the filters",
	.description =
		"Unload the module and load the installed one. Every filter is carried over with its "
		"live entries and attachments, and the standby on nftables enforces those of "
		"addresses in between. It refuses, and "
		"changes nothing, while a firewall rule or a daemon holds the module. "
		"'systemctl reload daisy' runs this.",
	.examples = "daisyctl restart\n",
	.run = run_restart,
};

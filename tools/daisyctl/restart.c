// SPDX-License-Identifier: GPL-2.0-only
/*
 * Replace the running module by the installed one. All that can refuse is asked
 * first: an outdated module takes no attachment from us once it has lost one.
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
#include "state/carried.h"
#include "state/owner.h"

struct restart {
	struct daisy_status *filters;
	size_t count;
	struct carried *carried;
	size_t carried_count;
	struct buffer parameters;
};

/* In a process of its own, whose lack of memory cannot cost us what we carry. */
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
	return filter->is_paused ? fail("'%s' is paused; resume it first", filter->name) : 0;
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

static bool is_restored(const struct daisy_status *filter)
{
	struct state its, usual;

	return state_of_filter(&its, filter) && !state_locate(&usual, NULL) && its.id == usual.id;
}

static int prepare(struct restart *restart)
{
	if (kernel_check(daisy_client_list(kernel(), &restart->filters, &restart->count)) ||
	    module_check_installed() || check_holders(restart))
		return -1;
	module_parameters(&restart->parameters);
	restart->carried = xcalloc(restart->count + 1, sizeof(*restart->carried));
	for (size_t i = 0; i < restart->count; i++) {
		struct daisy_status *filter = &restart->filters[i];

		if (filter->image.generation && !is_restored(filter) &&
		    carried_take(&restart->carried[restart->carried_count++], filter))
			return -1;
	}
	/* That took time, in which something else may have taken hold. */
	return run_daisyctl("snapshot") ?: check_holders(restart);
}

/* Goes on after a failure. */
static int visit_carried(struct restart *restart, int (*step)(struct carried *carried))
{
	int err = 0;

	for (size_t i = 0; i < restart->carried_count; i++) {
		report_about(restart->carried[i].filter->name);
		err |= step(&restart->carried[i]);
		report_about(NULL);
	}
	return err;
}

static int empty_the_kernel(struct restart *restart)
{
	const struct daisy_attachment any = {};
	unsigned int tries = 0;
	int err;

	for (size_t i = 0; i < restart->count; i++)
		kernel_check(
			daisy_client_detach(kernel(), restart->filters[i].name, &any, 0, NULL));
	xdp_update();
	do {
		visit_carried(restart, carried_catch_up);
		err = module_unload();
	} while (err == -EAGAIN && module_wait(&tries));
	if (!err)
		return 0;
	return fail("cannot unload the module: %s; unless the filters are attached again below, "
		    "nothing is blocked until a restart or a reboot succeeds",
		    err == -EAGAIN ? "something has taken hold of it" : strerror(-err));
}

static int replace(struct restart *restart)
{
	int err;

	/* A lost terminal must not leave the host open. */
	signal(SIGHUP, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	signal(SIGTERM, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);

	err = empty_the_kernel(restart);
	if (!err && module_load(&restart->parameters))
		return fail("there is no module now, and nothing is blocked; once one loads, "
			    "'daisyctl restore' brings back the configured filters");
	err = err ?: visit_carried(restart, carried_load);
	/* Before the others block anything, as the configuration may exempt some from all. */
	err |= run_daisyctl("restore");
	err |= visit_carried(restart, carried_attach);
	return err | xdp_update();
}

static int run_restart(const struct invocation *call)
{
	struct restart restart = {};
	int err = prepare(&restart);

	if (err)
		report_note("nothing has changed");
	else
		err = replace(&restart);
	if (!err && kernel_is_outdated())
		err = fail("the installed module is older than daisyctl too; see 'dkms status'");
	for (size_t i = 0; i < restart.carried_count; i++)
		carried_free(&restart.carried[i]);
	buffer_free(&restart.parameters);
	free(restart.carried);
	free(restart.filters);
	return err;
}

const struct command restart_command = {
	.name = "restart",
	.usage = "[OPTION...]",
	.summary = "start a newly installed module, and keep the filters",
	.description =
		"Unload the module and load the installed one. Configured filters are restored as "
		"at boot, and the others are carried over with their live entries and attachments. "
		"Nothing is blocked in between, usually for less than a second. It refuses, and "
		"changes nothing, while a firewall rule or a daemon holds the module. "
		"'systemctl reload daisy' runs this.",
	.examples = "daisyctl restart\n",
	.run = run_restart,
};

// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/child.h"
#include "base/memory_limit.h"
#include "base/report.h"

/* If memory runs out all the same, the kernel should take this process and spare the host's. */
static void volunteer(void)
{
	FILE *score = fopen("/proc/self/oom_score_adj", "we");

	if (!score)
		return;
	fputs("1000", score);
	fclose(score);
}

void child_start(struct child *child, void (*task)(void *context, FILE *output), void *context)
{
	const pid_t parent = getpid();
	FILE *output;
	int ends[2];

	*child = (struct child){ -1 };
	fflush(NULL);
	if (pipe2(ends, O_CLOEXEC))
		return;
	/* Whoever started us may have ignored it, and then nobody could be waited for. */
	signal(SIGCHLD, SIG_DFL);
	child->pid = fork();
	close(ends[!!child->pid]);
	if (child->pid) {
		child->output = fdopen(ends[0], "r");
		return;
	}
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	output = fdopen(ends[1], "w");
	if (getppid() != parent || !output)
		_exit(EXIT_ERROR);
	messages_share(NULL);
	volunteer();
	memory_limit_set();
	task(context, output);
	_exit(fclose(output) ? EXIT_FAILURE : 0);
}

const char *child_end(struct child *child)
{
	int status;

	if (child->output)
		fclose(child->output);
	if (child->pid < 0 || waitpid(child->pid, &status, 0) < 0)
		return "no process could be started for it";
	if (WIFEXITED(status) && WEXITSTATUS(status) == EXIT_ERROR)
		return "it ran out of memory";
	if (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL)
		return "it was killed, perhaps for lack of memory";
	return status ? "it crashed" : NULL;
}

// SPDX-License-Identifier: GPL-2.0-only
/* bench-measure COMMAND...: print its milliseconds and its peak memory in KiB, in place of its output. */
#include <err.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "timing.h"

int main(int argc, char **argv)
{
	double start = now_ns();
	struct rusage usage;
	int status;
	pid_t child;

	if (argc < 2)
		errx(2, "usage: bench-measure COMMAND...");
	child = fork();
	if (!child) {
		if (freopen("/dev/null", "w", stdout))
			execvp(argv[1], argv + 1);
		err(2, "%s", argv[1]);
	}
	if (child < 0 || wait4(child, &status, 0, &usage) < 0)
		err(2, "%s", argv[1]);
	if (status)
		errx(2, "%s failed", argv[1]);
	printf("%.2f %ld\n", (now_ns() - start) / 1e6, usage.ru_maxrss);
	return 0;
}

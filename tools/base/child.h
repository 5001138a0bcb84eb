/* SPDX-License-Identifier: GPL-2.0-only */
/* Work in a process of its own, so that its crash or its lack of memory ends nothing else. */
#ifndef DAISY_BASE_CHILD_H
#define DAISY_BASE_CHILD_H

#include <stdio.h>
#include <sys/types.h>

struct child {
	pid_t pid;
	FILE *output; /* what the task writes, as it comes */
};

/* The child dies with us. If none can be started, there is no output, and child_end() tells. */
void child_start(struct child *child, void (*task)(void *context, FILE *output), void *context);

/* Wait for it. NULL if the task came to its end, and else a sentence on what stopped it. */
const char *child_end(struct child *child);

#endif

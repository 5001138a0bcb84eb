/* SPDX-License-Identifier: GPL-2.0-only */
/* Threads that each repeat one step, spread over the CPUs, while a test works against them. */
#ifndef DAISY_SELFTESTS_CROWD_H
#define DAISY_SELFTESTS_CROWD_H

#include <pthread.h>

#include "stage.h"

struct worker {
	/* Returns whether what it saw was right. */
	bool (*step)(struct worker *worker);
	const char *name;
	pthread_t thread;
	unsigned int number;
	u64 steps, wrong, bursts;

	/* For the step's own use. */
	u64 seed;
	struct daisy_client *client;
};

#define crowd_add(step) crowd_add_named(step, #step)
void crowd_add_named(bool (*step)(struct worker *worker), const char *name);

#define BURST 8

/* Send a burst from the peer's @source to this host, and say how much of it arrived. */
unsigned int arrivals(struct worker *worker, const char *source);

/* Wait until every worker has made a whole step since this call. */
void crowd_await(void);

/* Stop them all. True if none saw anything wrong. */
bool crowd_dismiss(void);

#endif

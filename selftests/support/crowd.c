// SPDX-License-Identifier: GPL-2.0-only
#include "crowd.h"

#include <sched.h>
#include <stdio.h>
#include <unistd.h>

static struct worker workers[16];
static unsigned int worker_count;
static bool dismissed;

static void *work(void *argument)
{
	struct worker *worker = argument;
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(worker->number % sysconf(_SC_NPROCESSORS_CONF), &cpus);
	must(sched_setaffinity(0, sizeof(cpus), &cpus));
	while (!READ_ONCE(dismissed)) {
		worker->wrong += !worker->step(worker);
		WRITE_ONCE(worker->steps, worker->steps + 1);
		/* A guest with one CPU would otherwise starve the test. */
		usleep(100);
	}
	return NULL;
}

void crowd_add_named(bool (*step)(struct worker *worker), const char *name)
{
	struct worker *worker = &workers[worker_count];

	assert(worker_count < ARRAY_SIZE(workers));
	*worker = (struct worker){
		.step = step,
		.name = name,
		.number = worker_count,
		.seed = worker_count,
		.client = daisy_client_new(),
	};
	worker_count++;
	must(-pthread_create(&worker->thread, NULL, work, worker));
}

/* Each on a port of its own, as a child process may briefly hold the last one's socket. */
unsigned int arrivals(struct worker *worker, const char *source)
{
	return count_arrivals(source, 10000 + 1000 * worker->number + worker->bursts++ % 1000,
			      BURST);
}

void crowd_await(void)
{
	u64 seen[ARRAY_SIZE(workers)];
	unsigned int count = worker_count;

	for (unsigned int i = 0; i < count; i++)
		seen[i] = READ_ONCE(workers[i].steps);
	for (unsigned int i = 0; i < count; i++)
		while (READ_ONCE(workers[i].steps) < seen[i] + 2)
			usleep(1000);
}

bool crowd_dismiss(void)
{
	bool right = true;

	crowd_await();
	WRITE_ONCE(dismissed, true);
	for (struct worker *worker = workers; worker < workers + worker_count; worker++) {
		pthread_join(worker->thread, NULL);
		daisy_client_free(worker->client);
		printf("# %s: %llu steps, %llu wrong\n", worker->name, worker->steps,
		       worker->wrong);
		right &= !worker->wrong;
	}
	worker_count = 0;
	dismissed = false;
	return right;
}

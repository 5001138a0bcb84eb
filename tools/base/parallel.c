// SPDX-License-Identifier: GPL-2.0-only
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "base/parallel.h"
#include "base/report.h"
#include "query/port.h"

/* Tasks keep scratch memory, and a few threads already saturate the bus. */
#define THREADS_MAX 4
#define WAITERS_MAX 8
/* glibc's 8 MiB would count against the limit on memory. */
#define STACK_SIZE (512 << 10)

struct work {
	int (*task)(void *context, size_t number);
	void *context;
	size_t count;
	atomic_size_t next;
	atomic_bool failed;
	struct messages *collector;
};

static void *worker(void *argument)
{
	struct work *work = argument;

	messages_share(work->collector);
	for (size_t number = work->next++; number < work->count && !work->failed;
	     number = work->next++)
		if (work->task(work->context, number))
			work->failed = true;
	return NULL;
}

static size_t usable_cpus(void)
{
	cpu_set_t cpus;

	return sched_getaffinity(0, sizeof(cpus), &cpus) ? 1 : CPU_COUNT(&cpus);
}

static int share_out(struct work *work, size_t most_threads)
{
	size_t wanted = min(work->count, most_threads), started = 0;
	pthread_t threads[WAITERS_MAX - 1];
	pthread_attr_t small;

	work->collector = messages_collector();
	pthread_attr_init(&small);
	pthread_attr_setstacksize(&small, STACK_SIZE);
	/* This thread works too, so a refused thread only costs time. */
	while (started + 1 < wanted && !pthread_create(&threads[started], &small, worker, work))
		started++;
	pthread_attr_destroy(&small);
	worker(work);
	while (started)
		pthread_join(threads[--started], NULL);
	return work->failed ? -1 : 0;
}

int parallel_for(size_t count, int (*task)(void *context, size_t number), void *context)
{
	struct work work = { .task = task, .context = context, .count = count };

	return share_out(&work, min_t(size_t, usable_cpus(), THREADS_MAX));
}

int parallel_wait(size_t count, int (*task)(void *context, size_t number), void *context)
{
	struct work work = { .task = task, .context = context, .count = count };

	return share_out(&work, WAITERS_MAX);
}

// SPDX-License-Identifier: GPL-2.0-only
/*
 * bench-packets 4|6 SENDERS ROUNDS NAMESPACE...
 *
 * In a guest with inject.ko: time packets in each network namespace in turn,
 * round after round, so that all suffer the same noise. Prints a line for each:
 * the name, the packets sent, and the quartiles of the nanoseconds a packet. The
 * first namespace is the baseline, which is taken off the others round by round.
 */
#include <err.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <unistd.h>

#include "base/file.h"
#include "timing.h"

/* A burst is short, so that few are interrupted. A turn's time is that of its median burst. */
#define BURST 4000
#define BURSTS_A_TURN 35

struct injector {
	int fd;
	struct buffer senders;
	size_t burst_bytes;
	size_t next;
};

static double send_burst(struct injector *injector)
{
	double start = now_ns();

	if (injector->next + injector->burst_bytes > injector->senders.size)
		injector->next = 0;
	if (write(injector->fd, injector->senders.data + injector->next, injector->burst_bytes) < 0)
		err(2, "cannot inject");
	injector->next += injector->burst_bytes;
	return (now_ns() - start) / BURST;
}

static double take_turn(struct injector *injector)
{
	double times[BURSTS_A_TURN];

	/* The first pass only wins the caches back from the others. */
	for (int pass = 0; pass < 2; pass++)
		for (int i = 0; i < BURSTS_A_TURN; i++)
			times[i] = send_burst(injector);
	return spread_of(times, BURSTS_A_TURN).median;
}

static void enter_namespace(const char *name)
{
	char *path = xasprintf("/run/netns/%s", name);
	int fd = open(path, O_RDONLY);

	if (fd < 0 || setns(fd, CLONE_NEWNET))
		err(2, "%s", path);
	close(fd);
	free(path);
}

int main(int argc, char **argv)
{
	struct injector injector = {};
	char **names = argv + 4;
	size_t count = argc - 4, rounds;
	double *times;

	if (argc < 5)
		errx(2, "usage: bench-packets 4|6 SENDERS ROUNDS NAMESPACE...");
	injector.fd = open(*argv[1] == '4' ? "/proc/inject4" : "/proc/inject6", O_WRONLY);
	injector.burst_bytes = *argv[1] == '4' ? 4 * BURST : 16 * BURST;
	rounds = strtoul(argv[3], NULL, 10);
	if (file_read(argv[2], SSIZE_MAX, &injector.senders))
		return 2;
	if (!rounds || injector.senders.size < injector.burst_bytes)
		errx(2, "too few rounds or senders");

	times = xcalloc(count * rounds, sizeof(*times));
	for (size_t round = 0; round < rounds; round++) {
		for (size_t i = 0; i < count; i++) {
			enter_namespace(names[i]);
			times[i * rounds + round] = take_turn(&injector) - (i ? times[round] : 0);
		}
	}
	for (size_t i = 0; i < count; i++) {
		struct spread spread = spread_of(times + i * rounds, rounds);

		printf("%s %zu %.1f %.1f %.1f\n", names[i], rounds * 2 * BURSTS_A_TURN * BURST,
		       spread.lower_quartile, spread.median, spread.upper_quartile);
	}
	return 0;
}

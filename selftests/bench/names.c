// SPDX-License-Identifier: GPL-2.0-only
/*
 * bench-names QUESTIONS IMAGE...
 *
 * Prints a line for each image: the nanoseconds a lookup of the names in QUESTIONS,
 * one to a line, and the share of them that match. The images take turns.
 */
#include <err.h>
#include <limits.h>
#include <stdio.h>

#include "base/file.h"
#include "query/lookup.h"
#include "timing.h"

#define BURST 4096
#define ROUNDS 101

struct contender {
	struct daisy_image image;
	double times[ROUNDS];
	size_t matches;
};

static size_t read_names(const char *path, struct buffer *keys)
{
	struct buffer text = {};

	if (file_read(path, SSIZE_MAX, &text))
		exit(2);
	for (u8 *at = text.data, *end; (end = memchr(at, '\n', text.data + text.size - at));
	     at = end + 1) {
		struct daisy_key key = daisy_key_bytes(at, end - at);

		buffer_append(keys, &key, sizeof(key));
	}
	if (!keys->size)
		errx(2, "%s has no names", path);
	return keys->size / sizeof(struct daisy_key);
}

/* A burst of hits is long enough to be preempted. */
static double cpu_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1e9 + now.tv_nsec;
}

static double time_burst(struct contender *contender, const struct daisy_key *keys, size_t count,
			 size_t burst)
{
	size_t next = burst * BURST % count;
	double start = cpu_ns();

	for (size_t i = 0; i < BURST; i++, next = next + 1 < count ? next + 1 : 0)
		contender->matches += !!daisy_lookup(&contender->image, &keys[next]);
	return (cpu_ns() - start) / BURST;
}

int main(int argc, char **argv)
{
	struct contender *all, *end;
	struct buffer keys = {};
	size_t count;

	if (argc < 3)
		errx(2, "usage: bench-names QUESTIONS IMAGE...");
	count = read_names(argv[1], &keys);
	all = xcalloc(argc - 2, sizeof(*all));
	for (end = all; end < all + argc - 2; end++) {
		struct buffer file = {};
		const char *fault;

		if (file_read(argv[2 + end - all], SSIZE_MAX, &file))
			return 2;
		fault = daisy_image_open(&end->image, file.data, file.size);
		if (fault)
			errx(2, "%s", fault);
	}

	/* The first burst of a turn warms the caches, with other names. */
	for (size_t round = 0; round < ROUNDS; round++)
		for (struct contender *each = all; each < end; each++)
			for (size_t burst = 2 * round; burst < 2 * round + 2; burst++)
				each->times[round] =
					time_burst(each, (void *)keys.data, count, burst);
	for (struct contender *each = all; each < end; each++)
		printf("%.0f %.3f\n", spread_of(each->times, ROUNDS).median,
		       (double)each->matches / (2 * ROUNDS * BURST));
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-only
/* Times the Fast PLBF optimisers on a generated histogram. */
#include <math.h>
#include <stdio.h>

#include "base/random.h"
#include "plan/partition.h"
#include "timing.h"

#define SEGMENTS 1000
#define REGIONS 50
#define ROUNDS 9

static void time_goal(const struct histogram *histogram, const char *name,
		      const struct partition_goal *goal)
{
	double times[ROUNDS];
	struct spread spread;

	for (int round = 0; round < ROUNDS; round++) {
		struct partition partition;
		double start = now_ns();

		partition_find(histogram, goal, &partition);
		times[round] = (now_ns() - start) / 1e6;
		partition_free(&partition);
	}
	spread = spread_of(times, ROUNDS);
	printf("| `%s` | %s | %.1f ms (%.1f to %.1f) |\n", name, goal->fpr ? "rate" : "bits",
	       spread.median, spread.lower_quartile, spread.upper_quartile);
}

int main(void)
{
	static struct segment segments[SEGMENTS];
	const struct histogram histogram = { segments, SEGMENTS };
	u64 random = 1;

	for (int i = 0; i < SEGMENTS; i++) {
		double score = (i + 0.5) / SEGMENTS;

		segments[i].keys = floor(300 * score * score) + (double)random_below(&random, 20);
		segments[i].others =
			ceil(300 * pow(1 - score, 3)) + (double)random_below(&random, 20);
	}

	printf("## The paper's optimisers\n\n%d segments, %d regions; medians and quartiles of %d runs.\n\n",
	       SEGMENTS, REGIONS, ROUNDS);
	puts("| `--algorithm` | given | time |\n|---|---|---|");
	for (enum partition_algorithm id = PARTITION_FAST; id <= PARTITION_FAST_PP; id++) {
		const char *name = id == PARTITION_FAST ? "fast" : "fast++";

		time_goal(&histogram, name, &(struct partition_goal){ id, REGIONS, .fpr = 1e-3 });
		time_goal(&histogram, name, &(struct partition_goal){ id, REGIONS, .bits = 1e6 });
	}
	return 0;
}

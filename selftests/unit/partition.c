// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/random.h"
#include "plan/partition.h"
#include "selftests/tap.h"

#define SEGMENTS 14
#define ROUNDS 60

static struct segment segments[SEGMENTS];
static const struct histogram histogram = { segments, SEGMENTS };

static struct segment count(size_t start, size_t end)
{
	struct segment sum = {};

	for (; start < end; start++) {
		sum.keys += segments[start].keys;
		sum.others += segments[start].others;
	}
	return sum;
}

/* Keys per non-key rise with the score. */
static void make_ideal(u64 *random)
{
	double keys = 50, others = 1000;

	for (size_t i = 0; i < SEGMENTS; i++) {
		keys += random_below(random, 40);
		others -= random_below(random, 60);
		segments[i] = (struct segment){ keys, others };
	}
}

static void make_ragged(u64 *random)
{
	for (size_t i = 0; i < SEGMENTS; i++) {
		segments[i].keys = random_below(random, 3) ? random_below(random, 500) : 0;
		segments[i].others = random_below(random, 3) ? random_below(random, 500) : 0;
	}
	segments[random_below(random, SEGMENTS)].keys++;
	segments[random_below(random, SEGMENTS)].others++;
}

static bool close_to(double a, double b)
{
	return fabs(a - b) <= 1e-9 * fmax(fabs(a), fabs(b));
}

/* Solve, and check the answer against its own thresholds and rates. */
static struct partition solve(struct partition_goal goal)
{
	double bits = 0, fpr = 0;
	struct partition found;

	partition_find(&histogram, &goal, &found);
	expect(found.thresholds[0] == 0 && found.thresholds[goal.regions] == SEGMENTS);
	for (size_t i = 0; i < goal.regions; i++) {
		struct segment region = count(found.thresholds[i], found.thresholds[i + 1]);

		expect(found.thresholds[i] < found.thresholds[i + 1]);
		expect(found.fprs[i] >= 0 && found.fprs[i] <= 1);
		bits += region.keys ? -region.keys * log2(found.fprs[i]) / M_LN2 : 0;
		fpr += region.others * found.fprs[i] / count(0, SEGMENTS).others;
	}
	expect(close_to(bits, found.bits) && close_to(fpr, found.fpr));
	expect(goal.fpr ? fpr <= goal.fpr * (1 + 1e-9) : bits <= goal.bits * (1 + 1e-9));
	partition_free(&found);
	return found;
}

static double fewest_bits_in_three_regions(double fpr)
{
	struct segment all = count(0, SEGMENTS);
	double best = INFINITY;

	for (size_t a = 1; a < SEGMENTS; a++) {
		for (size_t b = a + 1; b < SEGMENTS; b++) {
			struct segment regions[] = { count(0, a), count(a, b), count(b, SEGMENTS) };
			double bits = 0;

			for (size_t i = 0; i < ARRAY_SIZE(regions); i++)
				bits -= regions[i].keys / M_LN2 *
					log2(fpr * regions[i].keys / all.keys * all.others /
					     regions[i].others);
			best = fmin(best, bits);
		}
	}
	return best;
}

static void all_three_find_the_optimum_of_an_ideal_histogram(void)
{
	for (u64 round = 0, random = 1; round < ROUNDS; round++) {
		make_ideal(&random);
		for (int algorithm = 0; algorithm < PARTITION_ALGORITHMS; algorithm++) {
			double bits = fewest_bits_in_three_regions(1e-3);

			expect(close_to(solve((struct partition_goal){ algorithm, 3, .fpr = 1e-3 })
						.bits,
					bits));
			expect(close_to(solve((struct partition_goal){ algorithm, 3, .bits = bits })
						.fpr,
					1e-3));
		}
	}
}

static void ragged_histograms_get_sound_answers(void)
{
	for (u64 round = 0, random = 2; round < ROUNDS; round++) {
		make_ragged(&random);
		for (size_t regions = 1; regions <= partition_regions_max(&histogram); regions++) {
			struct partition_goal goal = { PARTITION_PLBF, regions,
						       round % 2 ? 0.05 : 0, 4000 };
			struct partition slow = solve(goal), fast;

			goal.algorithm = PARTITION_FAST;
			fast = solve(goal);
			expect(slow.bits == fast.bits && slow.fpr == fast.fpr);
			goal.algorithm = PARTITION_FAST_PP;
			solve(goal);
		}
	}
}

static void separable_scores_need_no_bits(void)
{
	for (size_t i = 0; i < SEGMENTS; i++)
		segments[i] = i < 5 ? (struct segment){ 0, 7 } : (struct segment){ 3, 0 };
	for (int algorithm = 0; algorithm < PARTITION_ALGORITHMS; algorithm++) {
		struct partition found =
			solve((struct partition_goal){ algorithm, 3, .bits = 100 });

		expect(found.bits == 0 && found.fpr == 0);
	}
}

TAP_MAIN(TEST(all_three_find_the_optimum_of_an_ideal_histogram),
	 TEST(ragged_histograms_get_sound_answers), TEST(separable_scores_need_no_bits))

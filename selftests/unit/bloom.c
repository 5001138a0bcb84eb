// SPDX-License-Identifier: GPL-2.0-only
/* The blocked Bloom store: its format, and the rate that the planner expects of it. */
#include "plan/layouts/bloom.h"
#include "query/bloom.h"
#include "structures.h"

#define BYTES (2048 * DAISY_BLOOM_BLOCK_BYTES)
#define QUERIES 300000

static const char *open_blocked(struct daisy_store *store, u8 *bits, u32 size)
{
	return daisy_store_open(store, &daisy_blocked_bloom_ops, (struct daisy_span){ bits, size },
				NULL);
}

static int insert(struct daisy_store *store, u64 hash, u32 probes)
{
	return store->ops->insert(store, &(struct daisy_probe){ NULL, hash, probes }, DAISY_MATCH);
}

static void only_whole_blocks_open(void)
{
	u8 bits[2 * DAISY_BLOOM_BLOCK_BYTES] __aligned(8) = {};
	struct daisy_store store;

	for (u32 size = 0; size <= sizeof(bits); size++)
		expect_that(!open_blocked(&store, bits, size), ==,
			    size && size % DAISY_BLOOM_BLOCK_BYTES == 0);
}

/* The bit of probe @i, as uapi/daisy_image.h tells it. */
static u64 bit_of(u64 hash, u32 i)
{
	u64 block = daisy_scale(hash, BYTES / DAISY_BLOOM_BLOCK_BYTES), x = hash * DAISY_BLOOM_STEP;

	if (i < 4)
		return block * 512 + (x << 9 * i >> 55);
	while (i-- >= 4)
		x *= DAISY_BLOOM_STEP;
	return daisy_scale(x, 8 * BYTES);
}

static void a_key_sets_and_needs_just_its_bits(void)
{
	u8 *bits = xcalloc(BYTES, 1), *zeros = xcalloc(BYTES, 1);
	struct daisy_store store;
	u64 random = 1;

	open_blocked(&store, bits, BYTES);
	for (u32 probes = 1; probes <= DAISY_PROBES_MAX; probes++) {
		u64 hash = random_next(&random);

		expect(!insert(&store, hash, probes) && insert(&store, hash, probes) == -EEXIST);
		for (u32 i = 0; i < probes; i++) {
			u64 bit = bit_of(hash, i);

			expect(daisy_bloom_answer(&store, hash, probes));
			bits[bit / 8] ^= BIT(bit % 8);
			expect(!daisy_bloom_answer(&store, hash, probes));
			bits[bit / 8] ^= BIT(bit % 8);
		}
		for (u32 i = 0; i < probes; i++)
			bits[bit_of(hash, i) / 8] &= ~BIT(bit_of(hash, i) % 8);
		expect(!memcmp(bits, zeros, BYTES));
	}
	free(bits);
	free(zeros);
}

/* The mean chance, over the blocks, that four probes of one pass; over that of four anywhere. */
static double true_clumping(const u8 *bits, double *fill)
{
	const u32 blocks = BYTES / DAISY_BLOOM_BLOCK_BYTES;
	double passes = 0;

	*fill = 0;
	for (u32 block = 0; block < blocks; block++) {
		double ones = 0;

		for (u32 i = 0; i < DAISY_BLOOM_BLOCK_BYTES; i++)
			ones += hweight32(*bits++);
		*fill += ones / 512 / blocks;
		passes += pow(ones / 512, 4) / blocks;
	}
	return passes / pow(*fill, 4);
}

static void the_planner_knows_what_blocks_cost(void)
{
	u8 *bits = xcalloc(BYTES, 1);
	struct daisy_store store;
	u64 random = 1;

	open_blocked(&store, bits, BYTES);
	for (u32 probes = 1; probes <= 16; probes *= 2) {
		u32 keys = (u32)(8 * BYTES * M_LN2 / probes), passed = 0;
		double fill, clumping, planned;

		memset(bits, 0, BYTES);
		for (u32 i = 0; i < keys; i++)
			insert(&store, random_next(&random), probes);
		clumping = true_clumping(bits, &fill);
		planned = pow(bloom_clumping(BYTES, fill, keys * bloom_pairs(probes)), 6);
		expect_that(fabs((clumping - 1) / (planned - 1) - 1), <, 0.12);

		for (u32 i = 0; i < QUERIES; i++)
			passed += daisy_bloom_answer(&store, random_next(&random), 6);
		expect_that(passed, <, at_most(QUERIES, planned * pow(fill, 6)));
	}
	free(bits);
}

TAP_MAIN(TEST(only_whole_blocks_open), TEST(a_key_sets_and_needs_just_its_bits),
	 TEST(the_planner_knows_what_blocks_cost))

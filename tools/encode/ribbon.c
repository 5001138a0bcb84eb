// SPDX-License-Identifier: GPL-2.0-only
/*
 * Building the ribbon store that kmod/query/ribbon.c describes.
 *
 * The hashes are dealt out to bins of shards, and the planned slots shared out by how
 * many keys each shard got. A shard is then a system of equations small enough for
 * the first-level cache. Each slot may hold one equation, whose first unknown is
 * that slot. A newcomer that finds its slot taken has the holder XORed into it,
 * which clears its first unknown, and moves on to its next:
 *
 *	slot 5 holds	1 1 0 1 = 011
 *	newcomer	1 1 1 0 = 110
 *	their XOR	    1 1 = 101	goes to slot 7
 *
 * If it vanishes and leaves a result that is not zero, the system has no
 * solution, and the shard starts again with another seed. Else the slots are
 * solved from the last to the first, each from those after it.
 */
#include "plan/layouts/ribbon.h"
#include "base/bins.h"
#include "base/parallel.h"
#include "base/report.h"
#include "encode/store.h"

/* An ordinary shard fails one seed in ten. */
#define SEEDS_MAX 1000

/* A bin has at least this many, to be worth a thread's turn. */
#define BIN_SHARDS_MIN 32

#define PART_KEYS_MIN 20000
#define BATCH_SHARDS 32

#define COLUMNS_MAX (DAISY_RIBBON_MAX_FINGERPRINT_BITS + DAISY_RIBBON_MAX_VALUE_BITS)

struct build {
	const struct store_keys *keys;
	u32 shard_count;
	u32 bin_shards;
	u32 fingerprint_bits;
	u32 columns;
	struct daisy_ribbon_shard *shards;
	u8 *front;
	u8 *back;

	struct bins bins; /* of hashes; in a map, each is followed by its value as a u64 */
	size_t words; /* that a key takes there */
	u32 *first_key; /* of each shard, and the end of the last */
};

struct equation {
	u64 picks;
	u64 result;
};

static void deal_hashes(struct build *build)
{
	const struct store_keys *keys = build->keys;
	size_t i;

	for_each_store_key(i, keys) {
		const struct daisy_key key = list_key(keys->list, i);
		const u64 hash = daisy_hash(&keys->traits->seed, &key);
		const u64 value = list_value(keys->list, i) - DAISY_MATCH;
		const u32 shard = daisy_ribbon_shard_of(hash, build->shard_count);

		build->first_key[shard + 1]++;
		bins_add(&build->bins, shard / build->bin_shards, &hash, sizeof(hash));
		if (build->words > 1)
			bins_add(&build->bins, shard / build->bin_shards, &value, sizeof(value));
	}
	for (u32 shard = 0; shard < build->shard_count; shard++)
		build->first_key[shard + 1] += build->first_key[shard];
}

/* The keys of @bin, whose shards are @first up to @end: by shard, and then in the list's order. */
static u64 *sort_by_shard(const struct build *build, u8 bin, u32 first, u32 end)
{
	u64 *sorted = xreallocarray(NULL, bins_size(&build->bins, bin), 1);
	u32 *next = xcalloc(end - first, sizeof(*next));
	u64 chunk[BIN_CHUNK / sizeof(u64)];

	for (u32 shard = first; shard < end; shard++)
		next[shard - first] = build->first_key[shard] - build->first_key[first];
	for (size_t i = 0, size; (size = bins_read(&build->bins, bin, i, chunk)); i++) {
		for (const u64 *key = chunk; key < chunk + size / sizeof(u64);
		     key += build->words) {
			u32 shard = daisy_ribbon_shard_of(*key, build->shard_count);
			u64 *to = sorted + next[shard - first]++ * build->words;

			to[0] = key[0];
			to[build->words - 1] = key[build->words - 1];
		}
	}
	free(next);
	return sorted;
}

/* The keys of @shard that its first band of slots has no room for. */
static u32 keys_beyond_band(const struct build *build, u32 shard)
{
	u32 keys = build->first_key[shard + 1] - build->first_key[shard];

	return max_t(u32, keys + RIBBON_SHARD_SPARE, DAISY_RIBBON_BAND) - DAISY_RIBBON_BAND;
}

static void share_out_slots(const struct build *build)
{
	u64 pool = ribbon_slots(build->keys->count) - (u64)build->shard_count * DAISY_RIBBON_BAND;
	u64 claims = 0, served = 0;

	for (u32 shard = 0; shard < build->shard_count; shard++)
		claims += keys_beyond_band(build, shard);
	for (u32 shard = 0; shard < build->shard_count; shard++) {
		served += keys_beyond_band(build, shard);
		build->shards[shard + 1].first = cpu_to_le32((shard + 1) * DAISY_RIBBON_BAND +
							     (claims ? pool * served / claims : 0));
	}
}

/* False if @equation contradicts those in @system. */
static bool add_equation(struct equation *system, u32 slot, struct equation equation)
{
	while (system[slot].picks) {
		u32 step;

		equation.picks ^= system[slot].picks;
		equation.result ^= system[slot].result;
		if (!equation.picks)
			return !equation.result;
		step = __ffs64(equation.picks);
		equation.picks >>= step;
		slot += step;
	}
	system[slot] = equation;
	return true;
}

static bool repeats_a_hash(const struct build *build, const u64 *keys, const u64 *key)
{
	for (const u64 *earlier = keys; earlier < key; earlier += build->words)
		if (*earlier == *key)
			return true;
	return false;
}

static bool eliminate(const struct build *build, const u64 *keys, const u64 *end, u32 seed,
		      struct equation *system, u32 slots)
{
	memset(system, 0, slots * sizeof(*system));
	for (const u64 *key = keys; key < end; key += build->words) {
		struct daisy_band band = daisy_ribbon_band(*key, seed, slots);
		u64 result = *key & (BIT_ULL(build->fingerprint_bits) - 1);

		if (build->words > 1)
			result |= key[1] << build->fingerprint_bits;
		/* No seed parts two values of one hash, so the first stays. */
		if (!add_equation(system, band.start, (struct equation){ band.picks, result }) &&
		    !repeats_a_hash(build, keys, key))
			return false;
	}
	return true;
}

/* @words has a word for each column, whose bit 0 is @slot. */
static void store_block(const struct build *build, u32 slot, const u64 *words)
{
	size_t front = daisy_ribbon_front(build->columns), back = build->columns - front;
	size_t block = slot / 64;

	for (u32 column = 0; column < build->columns; column++) {
		u8 *at = column < front ? build->front + (block * front + column) * 8 :
					  build->back + (block * back + column - front) * 8;
		u32 halves[2];

		put_unaligned_le64(words[column] << slot % 64, halves);
		/* Another thread may own the rest of the block. Not every CPU has wider atomics. */
		__atomic_fetch_or((u32 *)at, halves[0], __ATOMIC_RELAXED);
		__atomic_fetch_or((u32 *)at + 1, halves[1], __ATOMIC_RELAXED);
	}
}

static void substitute(const struct build *build, const struct equation *system, u32 first,
		       u32 slots)
{
	u64 solved[COLUMNS_MAX] = {}; /* the 64 slots from the present one on */
	u32 columns = build->columns;

	for (u32 i = slots; i--;) {
		struct equation equation = system[i];

		for (u32 column = 0; column < columns; column++, equation.result >>= 1) {
			u64 later = solved[column] << 1;

			solved[column] = later | __builtin_parityll((later & equation.picks) |
								    (equation.result & 1));
		}
		if (!i || !((first + i) % 64))
			store_block(build, first + i, solved);
	}
}

static int solve_shard(const struct build *build, u32 shard, const u64 *keys, const u64 *end,
		       struct buffer *scratch)
{
	u32 first = le32_to_cpu(build->shards[shard].first);
	u32 slots = le32_to_cpu(build->shards[shard + 1].first) - first;
	struct equation *system;

	scratch->size = 0;
	system = buffer_extend(scratch, slots * sizeof(*system));
	for (u32 attempt = 1; attempt <= SEEDS_MAX; attempt++) {
		u32 seed = daisy_mix(attempt);

		if (eliminate(build, keys, end, seed, system, slots)) {
			build->shards[shard].seed = cpu_to_le32(seed);
			substitute(build, system, first, slots);
			return 0;
		}
	}
	return -1;
}

static int solve_bin(void *job, size_t bin)
{
	const struct build *build = job;
	const u32 first = bin * build->bin_shards;
	const u32 end = min(first + build->bin_shards, build->shard_count);
	u64 *sorted = sort_by_shard(build, bin, first, end), *keys = sorted;
	struct buffer scratch = {};
	int err = 0;

	for (u32 shard = first; shard < end && !err; shard++) {
		size_t words =
			(build->first_key[shard + 1] - build->first_key[shard]) * build->words;

		err = solve_shard(build, shard, keys, keys + words, &scratch);
		keys += words;
	}
	buffer_free(&scratch);
	free(sorted);
	return err;
}

int ribbon_encode(struct daisy_span section, const struct store_keys *keys)
{
	u32 planned = section.size;
	const struct daisy_ribbon_header *header = daisy_take(&section, sizeof(*header));
	struct build build = { .keys = keys,
			       .words = header->value_bits ? 2 : 1,
			       .shard_count = le32_to_cpu(header->shards),
			       .fingerprint_bits = header->fingerprint_bits,
			       .columns = header->fingerprint_bits + header->value_bits };
	int result;

	if (build.shard_count != ribbon_shards(keys->count) ||
	    planned != ribbon_bytes(keys->count, build.columns))
		return fail("a ribbon store was not planned for its %zu keys; please report this",
			    keys->count);
	if (!keys->count)
		return 0;
	build.shards = daisy_take(&section, (build.shard_count + 1ULL) * sizeof(*build.shards));
	build.front = section.data;
	build.back =
		build.front + ribbon_slots(keys->count) / 8 * daisy_ribbon_front(build.columns);
	build.bin_shards = max_t(u32, DIV_ROUND_UP(build.shard_count, BINS), BIN_SHARDS_MIN);
	build.first_key = xcalloc(build.shard_count + 1, sizeof(*build.first_key));

	deal_hashes(&build);
	share_out_slots(&build);
	result = parallel_for(DIV_ROUND_UP(build.shard_count, build.bin_shards), solve_bin, &build);

	bins_free(&build.bins);
	free(build.first_key);
	if (result)
		return fail("the list seems made to defeat this seed; build it without --seed");
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
/*
 * The ribbon store, after Dillinger and Walzer, "Ribbon filter: practically
 * smaller than Bloom and Xor".
 *
 * It is an array of slots, a few bits each. A key's hash picks a band of 64
 * neighbouring slots, and about half of the slots in it. The builder has solved
 * a system of equations, so that for each listed key the picked slots XOR to the
 * key's fingerprint, followed by its value:
 *
 *	slots	101 011 110 000 111 ...
 *	picks	 1   0   1   0   1		101 ^ 110 ^ 111 = 100
 *
 * For any other key the result has nothing to do with the fingerprint, so r bits
 * give a rate of 2^-r. A long array would need many more slots than keys, so it
 * is cut into shards of about a thousand keys, each solved with a seed of its own.
 *
 * The slots are stored by column: one word holds the same bit of 64 slots, and
 * a bit of the result is the parity of that word under the picks. The first four
 * columns stand apart from the rest. Fifteen of sixteen misses read only those:
 * 64 adjacent bytes, of an array that takes half a byte a key.
 */
#include "ribbon.h"

struct ribbon {
	const struct daisy_ribbon_shard *shards;
	const __le64 *front;
	const __le64 *back;
	u64 fingerprint_mask;
	u32 shard_count;
	u32 front_columns;
	u32 back_columns;
	u32 fingerprint_bits;
	u32 value_mask;
};

/* A band lies across two blocks, which are the same one if it starts at the first slot. */
struct straddle {
	size_t block[2];
	u64 picks[2];
};

/* The band of @hash, with its start counted from the first slot of all. */
static __always_inline struct daisy_band locate(const struct ribbon *ribbon, u64 hash)
{
	const struct daisy_ribbon_shard *shard =
		&ribbon->shards[daisy_ribbon_shard_of(hash, ribbon->shard_count)];
	u32 first = le32_to_cpu(shard->first);
	struct daisy_band band = daisy_ribbon_band(hash, le32_to_cpu(shard->seed),
						   le32_to_cpu(shard[1].first) - first);

	band.start += first;
	return band;
}

static __always_inline struct straddle straddle_of(struct daisy_band band)
{
	u32 slot = band.start;

	return (struct straddle){
		.block = { slot / 64, (slot + 63) / 64 },
		.picks = { band.picks << slot % 64, band.picks >> 1 >> (63 - slot % 64) },
	};
}

/* Halve two words without changing their parities, and interleave them in runs of @run bits. */
static __always_inline u64 fold_pair(u64 a, u64 b, u32 run, u64 even_runs)
{
	return ((a ^ a >> run) & even_runs) | ((b ^ b << run) & ~even_runs);
}

/*
 * Four bits of the result, from @column on. Folding the four words into each
 * other is quicker than four population counts on a CPU that has no instruction
 * for them. Columns past the last give nonsense, which the caller masks.
 */
static __always_inline u32 four_columns(const __le64 *array, u32 columns, u32 column,
					const struct straddle *at)
{
	const __le64 *a = array + at->block[0] * columns + column;
	const __le64 *b = array + at->block[1] * columns + column;
	u64 x0 = (le64_to_cpu(a[0]) & at->picks[0]) ^ (le64_to_cpu(b[0]) & at->picks[1]);
	u64 x1 = (le64_to_cpu(a[1]) & at->picks[0]) ^ (le64_to_cpu(b[1]) & at->picks[1]);
	u64 x2 = (le64_to_cpu(a[2]) & at->picks[0]) ^ (le64_to_cpu(b[2]) & at->picks[1]);
	u64 x3 = (le64_to_cpu(a[3]) & at->picks[0]) ^ (le64_to_cpu(b[3]) & at->picks[1]);
	u64 x = fold_pair(fold_pair(x0, x1, 1, 0x5555555555555555ULL),
			  fold_pair(x2, x3, 1, 0x5555555555555555ULL), 2, 0x3333333333333333ULL);

	x ^= x >> 32;
	x ^= x >> 16;
	x ^= x >> 8;
	return (x ^ x >> 4) & 0xf;
}

static noinline u32 finish_lookup(const struct ribbon *ribbon, u64 hash, struct daisy_band band,
				  u64 result)
{
	struct straddle at = straddle_of(band);

	for (u32 column = 0; column < ribbon->back_columns; column += 4)
		result |= (u64)four_columns(ribbon->back, ribbon->back_columns, column, &at)
			  << (DAISY_RIBBON_FRONT + column);
	if ((result ^ hash) & ribbon->fingerprint_mask)
		return DAISY_MISS;
	return (result >> ribbon->fingerprint_bits & ribbon->value_mask) + DAISY_MATCH;
}

u32 daisy_ribbon_answer(const struct daisy_store *store, u64 hash)
{
	const struct ribbon *ribbon = daisy_store_state(store, const struct ribbon);
	struct daisy_band band;
	struct straddle at;
	u32 result;

	if (unlikely(!ribbon->shard_count))
		return DAISY_MISS;
	band = locate(ribbon, hash);
	at = straddle_of(band);
	result = four_columns(ribbon->front, ribbon->front_columns, 0, &at);
	if (likely((result ^ hash) & ribbon->fingerprint_mask & 0xf))
		return DAISY_MISS;
	return finish_lookup(ribbon, hash, band, result);
}

static u32 ribbon_lookup(const struct daisy_store *store, const struct daisy_probe *probe)
{
	return daisy_ribbon_answer(store, probe->hash);
}

static void ribbon_prefetch(const struct daisy_store *store, const struct daisy_probe *probe)
{
	const struct ribbon *ribbon = daisy_store_state(store, const struct ribbon);
	const __le64 *words;

	if (unlikely(!ribbon->shard_count))
		return;
	words = ribbon->front +
		(size_t)(locate(ribbon, probe->hash).start / 64) * ribbon->front_columns;
	__builtin_prefetch(words);
	__builtin_prefetch(words + ribbon->front_columns + 3);
}

static const char *check_shards(const struct ribbon *ribbon)
{
	if (ribbon->shards[0].first)
		return "a ribbon store's first shard is out of place";
	for (u32 i = 0; i < ribbon->shard_count; i++) {
		if (le32_to_cpu(ribbon->shards[i + 1].first) <
		    (u64)le32_to_cpu(ribbon->shards[i].first) + DAISY_RIBBON_BAND)
			return "a ribbon store has a shard shorter than a band";
		daisy_resched_every(i);
	}
	return NULL;
}

static const char *open_slots(struct ribbon *ribbon, struct daisy_span section)
{
	u64 column_bytes;

	ribbon->shards =
		daisy_take(&section, (ribbon->shard_count + 1ULL) * sizeof(*ribbon->shards));
	if (!ribbon->shards)
		return "a ribbon store's shards are cut short";
	column_bytes = daisy_ribbon_blocks(le32_to_cpu(ribbon->shards[ribbon->shard_count].first)) *
		       sizeof(u64);
	ribbon->front = daisy_take(&section, column_bytes * ribbon->front_columns);
	ribbon->back = daisy_take(&section, column_bytes * ribbon->back_columns);
	if (!ribbon->front || !ribbon->back || section.size != DAISY_RIBBON_PADDING)
		return "a ribbon store's size disagrees with its slots";
	return check_shards(ribbon);
}

static const char *ribbon_open(struct daisy_store *store, struct daisy_span section,
			       const struct daisy_traits *traits)
{
	const struct daisy_ribbon_header *header = daisy_take(&section, sizeof(*header));
	struct ribbon *ribbon = daisy_store_state(store, struct ribbon);
	u32 columns;

	if (!header)
		return "a ribbon store lacks its header";
	columns = header->fingerprint_bits + header->value_bits;
	if (!columns || header->fingerprint_bits > DAISY_RIBBON_MAX_FINGERPRINT_BITS ||
	    header->value_bits > DAISY_RIBBON_MAX_VALUE_BITS || header->reserved)
		return "a ribbon store's header has a wrong field";

	ribbon->shard_count = le32_to_cpu(header->shards);
	ribbon->front_columns = daisy_ribbon_front(columns);
	ribbon->back_columns = columns - ribbon->front_columns;
	ribbon->fingerprint_bits = header->fingerprint_bits;
	ribbon->fingerprint_mask = BIT_ULL(header->fingerprint_bits) - 1;
	ribbon->value_mask = BIT(header->value_bits) - 1;
	if (!ribbon->shard_count)
		return section.size ? "a ribbon store's size disagrees with its slots" : NULL;
	return open_slots(ribbon, section);
}

const struct daisy_store_ops daisy_ribbon_ops = {
	.open = ribbon_open,
	.lookup = ribbon_lookup,
	.prefetch = ribbon_prefetch,
};

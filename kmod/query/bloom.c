// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
/*
 * The Bloom store: one bit array. The number of probes comes with each key,
 * from its class, so the same array is a classic filter, a Daisy filter or a
 * backup of a partitioned one.
 *
 * In the blocked store, a key's first four probes lie in one cache line, and
 * fifteen of sixteen misses read no other. Blocks fill unevenly, which costs
 * space. So the later probes, which few misses make, are scattered as ever.
 */
#include "bloom.h"

/*
 * Half the bits are set, so a branch on each would be a coin toss. Testing
 * several at once overlaps their cache misses, and nearly always says "no".
 */
#define PROBES_AT_ONCE 4

#define BLOCK_BITS (8 * DAISY_BLOOM_BLOCK_BYTES)
#define BLOCK_SHIFT 9

static_assert(BLOCK_BITS == BIT(BLOCK_SHIFT) && DAISY_BLOOM_BLOCK_PROBES == PROBES_AT_ONCE,
	      "one round of probes reads one block");

struct bloom {
	u8 *bits;
	u64 size;
	u64 blocks; /* 0 unless it is blocked */
};

static inline u8 *block_of(const struct bloom *bloom, u64 hash)
{
	return bloom->bits + daisy_scale(hash, bloom->blocks) * DAISY_BLOOM_BLOCK_BYTES;
}

static __always_inline u32 bit_in_block(u64 hash, u32 probe)
{
	return (hash * DAISY_BLOOM_STEP >> (64 - BLOCK_SHIFT * (probe + 1))) % BLOCK_BITS;
}

static inline u64 walk_after_block(u64 hash)
{
	return hash * DAISY_BLOOM_STEP * DAISY_BLOOM_STEP;
}

static __always_inline u32 test_in_block(const u8 *block, u64 hash, u32 probe)
{
	u32 bit = bit_in_block(hash, probe);

	return le32_to_cpu(READ_ONCE(((const __le32 *)block)[bit / 32])) >> bit % 32 & 1;
}

/* Which class the next key has is hard to predict, so this does not branch on @probes. */
static __always_inline bool block_passes(const struct bloom *bloom, u64 hash, u32 probes)
{
	const u8 *block = block_of(bloom, hash);
	u32 set = test_in_block(block, hash, 0) + 2 * test_in_block(block, hash, 1) +
		  4 * test_in_block(block, hash, 2) + 8 * test_in_block(block, hash, 3);

	return __ffs64(~set) >= min_t(u32, probes, DAISY_BLOOM_BLOCK_PROBES);
}

static inline u64 next_bit(const struct bloom *bloom, u64 *walk)
{
	u64 bit = daisy_scale(*walk, bloom->size);

	*walk *= DAISY_BLOOM_STEP;
	return bit;
}

/* Only the lowest bit of the result counts. */
static inline u32 test_next(const struct bloom *bloom, u64 *walk)
{
	u64 bit = next_bit(bloom, walk);

	return READ_ONCE(bloom->bits[bit / 8]) >> bit % 8;
}

static const char *bloom_open(struct daisy_store *store, struct daisy_span section,
			      const struct daisy_traits *traits)
{
	struct bloom *bloom = daisy_store_state(store, struct bloom);

	if (!section.size)
		return "a Bloom store has no bits";
	bloom->bits = section.data;
	bloom->size = (u64)section.size * 8;
	return NULL;
}

static const char *blocked_open(struct daisy_store *store, struct daisy_span section,
				const struct daisy_traits *traits)
{
	if (section.size % DAISY_BLOOM_BLOCK_BYTES)
		return "a Bloom store ends within a block";
	daisy_store_state(store, struct bloom)->blocks = section.size / DAISY_BLOOM_BLOCK_BYTES;
	return bloom_open(store, section, traits);
}

static u32 test_scattered(const struct bloom *bloom, u64 walk, u32 left)
{
	u32 all = 1;

	for (; left >= PROBES_AT_ONCE; left -= PROBES_AT_ONCE) {
		all &= test_next(bloom, &walk);
		all &= test_next(bloom, &walk);
		all &= test_next(bloom, &walk);
		all &= test_next(bloom, &walk);
		if (!all)
			return DAISY_MISS;
	}
	while (left--)
		all &= test_next(bloom, &walk);
	return all;
}

u32 daisy_bloom_answer(const struct daisy_store *store, u64 hash, u32 probes)
{
	const struct bloom *bloom = daisy_store_state(store, const struct bloom);

	if (bloom->blocks) {
		if (likely(!block_passes(bloom, hash, probes)))
			return DAISY_MISS;
		hash = walk_after_block(hash);
		probes -= min_t(u32, probes, DAISY_BLOOM_BLOCK_PROBES);
	}
	return test_scattered(bloom, hash, probes);
}

static u32 bloom_lookup(const struct daisy_store *store, const struct daisy_probe *probe)
{
	return daisy_bloom_answer(store, probe->hash, probe->bits);
}

static void bloom_prefetch(const struct daisy_store *store, const struct daisy_probe *probe)
{
	const struct bloom *bloom = daisy_store_state(store, const struct bloom);
	u64 walk = probe->hash;

	for (u32 i = 0; i < PROBES_AT_ONCE; i++)
		__builtin_prefetch(&bloom->bits[next_bit(bloom, &walk) / 8]);
}

static void blocked_prefetch(const struct daisy_store *store, const struct daisy_probe *probe)
{
	__builtin_prefetch(block_of(daisy_store_state(store, const struct bloom), probe->hash));
}

/* Not 0 if the bit was clear. */
static inline u8 turn_on(u8 *bits, u64 bit)
{
	u8 old = bits[bit / 8];

	WRITE_ONCE(bits[bit / 8], old | BIT(bit % 8));
	return ~old & BIT(bit % 8);
}

static int bloom_insert(struct daisy_store *store, const struct daisy_probe *probe, u32 answer)
{
	const struct bloom *bloom = daisy_store_state(store, const struct bloom);
	u64 hash = probe->hash, walk = bloom->blocks ? walk_after_block(hash) : hash;
	u8 changed = 0;

	for (u32 i = 0; i < probe->bits; i++)
		if (bloom->blocks && i < DAISY_BLOOM_BLOCK_PROBES)
			changed |= turn_on(block_of(bloom, hash), bit_in_block(hash, i));
		else
			changed |= turn_on(bloom->bits, next_bit(bloom, &walk));
	return changed ? 0 : -EEXIST;
}

const struct daisy_store_ops daisy_blocked_bloom_ops = {
	.open = blocked_open,
	.lookup = bloom_lookup,
	.prefetch = blocked_prefetch,
	.insert = bloom_insert,
};

const struct daisy_store_ops daisy_bloom_ops = {
	.open = bloom_open,
	.lookup = bloom_lookup,
	.prefetch = bloom_prefetch,
	.insert = bloom_insert,
};

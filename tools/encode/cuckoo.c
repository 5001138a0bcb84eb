// SPDX-License-Identifier: GPL-2.0-only
/*
 * Placing addresses in cuckoo tables. Each goes to the emptier of its buckets.
 * If both are full, it takes the slot of an address that has room in its own
 * other bucket, or else of any, which must then look for a place in turn.
 */
#include "encode/cuckoo.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/report.h"

/* A walk this long has met a crowd that no moves can seat, and other salts must do. */
#define MOVES_MAX 20000
#define SALTS_MAX 64

struct placing {
	struct daisy_cuckoo cuckoo;
	u32 slots;
	u32 *addresses; /* @slots for each bucket */
	u8 *used; /* of each bucket's slots; small enough to stay in the cache */
	u64 random;
};

static u32 bucket_in(const struct placing *placing, u32 address, u32 table)
{
	const struct daisy_cuckoo *cuckoo = &placing->cuckoo;

	return daisy_cuckoo_bucket(cuckoo, daisy_cuckoo_scramble(cuckoo, address, table), table);
}

static u32 other_bucket(const struct placing *placing, u32 address, u32 bucket)
{
	return bucket_in(placing, address, bucket < placing->cuckoo.buckets);
}

static u32 *slots_of(const struct placing *placing, u32 bucket)
{
	return placing->addresses + (size_t)bucket * placing->slots;
}

static bool has_room(const struct placing *placing, u32 bucket)
{
	return placing->used[bucket] < placing->slots;
}

static u32 slot_to_take(struct placing *placing, u32 bucket)
{
	const u32 *slots = slots_of(placing, bucket);
	u32 chosen = random_below(&placing->random, placing->slots);

	for (u32 i = 0; i < placing->slots; i++) {
		u32 other = other_bucket(placing, slots[i], bucket);

		__builtin_prefetch(slots_of(placing, other));
		chosen = has_room(placing, other) ? i : chosen;
	}
	return chosen;
}

static bool place(struct placing *placing, u32 address)
{
	u32 first = bucket_in(placing, address, 0), second = bucket_in(placing, address, 1);
	u32 bucket = placing->used[second] < placing->used[first] ? second : first;

	for (u32 moves = 0; !has_room(placing, bucket); moves++) {
		u32 *slot = slots_of(placing, bucket) + slot_to_take(placing, bucket);

		if (moves == MOVES_MAX)
			return false;
		swap(address, *slot);
		bucket = other_bucket(placing, address, bucket);
	}
	slots_of(placing, bucket)[placing->used[bucket]++] = address;
	return true;
}

static bool place_all(struct placing *placing, const struct addresses *all)
{
	memset(placing->used, 0, (size_t)DAISY_CUCKOO_TABLES * placing->cuckoo.buckets);
	for (size_t i = 0; i < all->count; i++)
		if (!place(placing, all->ip4[i]))
			return false;
	return true;
}

static void write_tables(const struct placing *placing, u8 *bits, u32 width)
{
	const struct daisy_cuckoo *cuckoo = &placing->cuckoo;

	for (u32 bucket = 0; bucket < DAISY_CUCKOO_TABLES * cuckoo->buckets; bucket++) {
		u32 table = bucket >= cuckoo->buckets, bit = bucket * cuckoo->bucket_bits;
		u32 absent = cuckoo_bucket_start(cuckoo, bucket - table * cuckoo->buckets + 1);
		const u32 *slots = slots_of(placing, bucket);
		u64 word = 0;

		for (u32 i = 0; i < placing->slots; i++) {
			u32 scrambled = daisy_cuckoo_scramble(cuckoo, slots[i], table);

			scrambled = i < placing->used[bucket] ? scrambled : absent;
			word |= (u64)(scrambled & cuckoo->remainder_mask) << i * width;
		}
		put_unaligned_le64(bits[bit / 8] | word << bit % 8, bits + bit / 8);
	}
}

/* Through the hash, so that the salts do not betray the seed. */
static void draw_salts(struct daisy_hashed_header *header, const struct daisy_seed *seed, u32 try)
{
	for (u32 i = 0; i < ARRAY_SIZE(header->salt); i++) {
		const u8 purpose[] = { 's', 'a', 'l', 't', try, i };
		struct daisy_key key = daisy_key_bytes(purpose, sizeof(purpose));

		header->salt[i] = cpu_to_le32(daisy_hash(seed, &key) | 1);
	}
}

int cuckoo_encode(struct daisy_hashed_header *header, struct daisy_span *span,
		  const struct addresses *all, const struct daisy_seed *seed)
{
	size_t buckets = (size_t)DAISY_CUCKOO_TABLES * le32_to_cpu(header->buckets);
	const struct daisy_span tables = *span;
	struct placing placing = {
		.slots = header->slots,
		.addresses = xcalloc(buckets * header->slots, sizeof(u32)),
		.used = xcalloc(buckets, sizeof(u8)),
	};
	const char *why = NULL;
	bool placed = false;

	for (u32 try = 0; try < SALTS_MAX && !why && !placed; try++) {
		draw_salts(header, seed, try);
		*span = tables;
		why = daisy_cuckoo_open(&placing.cuckoo, header, span);
		placed = !why && place_all(&placing, all);
	}
	if (placed)
		write_tables(&placing, tables.data, header->remainder_bits);
	free(placing.addresses);
	free(placing.used);

	if (why)
		return fail("the kernel would refuse what was planned: %s", why);
	if (!placed)
		return fail(
			"the addresses do not fit their tables; use --layout exact --variant compact");
	return 0;
}

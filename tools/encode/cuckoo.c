// SPDX-License-Identifier: GPL-2.0-only
/*
 * Placing addresses in cuckoo tables. Each goes to the emptier of its buckets.
 * If both are full, it takes the slot of an address that has room in its own
 * other bucket, or else of any, which must then look for a place in turn.
 *
 * That happens in the image itself. A bucket and a remainder tell the scrambled
 * address, and one multiplication turns that of one table into that of the other.
 */
#include "encode/cuckoo.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/report.h"

/* A walk this long has met a crowd that no moves can seat, and other salts must do. */
#define MOVES_MAX 20000
#define SALTS_MAX 64
#define SLOTS_MAX 32 /* of two bits each, in a word */

struct placing {
	struct daisy_cuckoo cuckoo;
	u8 *bits; /* those of @cuckoo */
	u32 slots;
	u32 width; /* of a slot */
	u32 to_other[DAISY_CUCKOO_TABLES];
	u8 *used; /* of each bucket's slots; small enough to stay in the cache */
	u64 random;
};

/* An address as one table sees it. */
struct seat {
	u32 scrambled;
	u32 bucket;
};

/* Modulo 2^32, by Newton's method. An odd number is its own inverse in the lowest three bits. */
u32 cuckoo_inverse(u32 odd)
{
	u32 inverse = odd;

	for (int right_bits = 3; right_bits < 32; right_bits *= 2)
		inverse *= 2 - odd * inverse;
	return inverse;
}

static struct seat seat_in(const struct placing *placing, u32 scrambled, u32 table)
{
	return (struct seat){ scrambled, daisy_cuckoo_bucket(&placing->cuckoo, scrambled, table) };
}

static struct seat other_seat(const struct placing *placing, u32 scrambled, u32 table)
{
	return seat_in(placing, scrambled * placing->to_other[table], !table);
}

static u32 bit_of(const struct placing *placing, u32 bucket, u32 slot)
{
	return bucket * placing->cuckoo.bucket_bits + slot * placing->width;
}

static void put(struct placing *placing, struct seat seat, u32 slot)
{
	const u32 bit = bit_of(placing, seat.bucket, slot);
	const u64 mask = (u64)placing->cuckoo.remainder_mask << bit % 8;
	u8 *at = placing->bits + bit / 8;

	put_unaligned_le64((get_unaligned_le64(at) & ~mask) |
				   ((u64)seat.scrambled << bit % 8 & mask),
			   at);
}

static bool has_room(const struct placing *placing, u32 bucket)
{
	return placing->used[bucket] < placing->slots;
}

/* Take a slot of a full bucket, and return where its holder must go. */
static struct seat displace(struct placing *placing, struct seat seat)
{
	const struct daisy_cuckoo *cuckoo = &placing->cuckoo;
	const u32 table = seat.bucket >= cuckoo->buckets;
	const u64 start = cuckoo_bucket_start(cuckoo, seat.bucket - table * cuckoo->buckets);
	u32 chosen = random_below(&placing->random, placing->slots);
	struct seat others[SLOTS_MAX];

	for (u32 i = 0; i < placing->slots; i++) {
		u64 held = daisy_bits_get(placing->bits, bit_of(placing, seat.bucket, i),
					  placing->width);

		others[i] = other_seat(placing, cuckoo_scrambled(cuckoo, start, held), table);
		__builtin_prefetch(placing->bits + bit_of(placing, others[i].bucket, 0) / 8);
		chosen = has_room(placing, others[i].bucket) ? i : chosen;
	}
	put(placing, seat, chosen);
	return others[chosen];
}

static bool place(struct placing *placing, u32 address)
{
	struct seat seat = seat_in(placing, daisy_cuckoo_scramble(&placing->cuckoo, address, 0), 0);
	const struct seat second = other_seat(placing, seat.scrambled, 0);

	seat = placing->used[second.bucket] < placing->used[seat.bucket] ? second : seat;
	/* NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): a bucket has at least one slot */
	for (u32 moves = 0; !has_room(placing, seat.bucket); moves++) {
		if (moves == MOVES_MAX)
			return false;
		seat = displace(placing, seat);
	}
	put(placing, seat, placing->used[seat.bucket]++);
	return true;
}

static bool place_all(struct placing *placing, const struct addresses *all)
{
	const u32 *salts = placing->cuckoo.salt + 2;

	for (u32 table = 0; table < DAISY_CUCKOO_TABLES; table++)
		placing->to_other[table] = cuckoo_inverse(salts[table]) * salts[!table];
	memset(placing->used, 0, (size_t)DAISY_CUCKOO_TABLES * placing->cuckoo.buckets);
	for (size_t i = 0; i < all->count; i++)
		if (!place(placing, addresses_ip4(all, i)))
			return false;
	return true;
}

/* An empty slot gets the first remainder of the next bucket. */
static void fill_empty_slots(struct placing *placing)
{
	const struct daisy_cuckoo *cuckoo = &placing->cuckoo;

	for (u32 bucket = 0; bucket < DAISY_CUCKOO_TABLES * cuckoo->buckets; bucket++)
		for (u32 i = placing->used[bucket]; i < placing->slots; i++)
			put(placing,
			    (struct seat){
				    cuckoo_bucket_start(cuckoo, bucket % cuckoo->buckets + 1),
				    bucket },
			    i);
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
		.bits = tables.data,
		.slots = header->slots,
		.width = header->remainder_bits,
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
		fill_empty_slots(&placing);
	free(placing.used);

	if (why)
		return fail("the kernel would refuse what was planned: %s", why);
	if (!placed)
		return fail(
			"the addresses do not fit their tables; use --layout exact --variant compact");
	return 0;
}

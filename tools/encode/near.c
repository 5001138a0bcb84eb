// SPDX-License-Identifier: GPL-2.0-only
/* Building a near store: draw the fold, sign the keys, and sort them once for each table. */
#include "query/near.h"
#include "base/report.h"
#include "encode/store.h"
#include "query/bits.h"

/* The promise about distant keys holds for a fold that the asker does not know. */
static void draw_fold(struct daisy_near *near, enum daisy_near_fold fold,
		      const struct daisy_seed *seed)
{
	for (u32 bit = 0; bit < near->key_bits; bit++) {
		struct daisy_key number = daisy_key_ip4(bit);
		u64 random = daisy_hash(seed, &number);

		if (fold == DAISY_NEAR_FOLD_INDEPENDENT) {
			near->flips[bit] = cpu_to_le16(daisy_scale(random, near->signature_bits));
		} else {
			u32 other = daisy_scale(random, bit + 1);

			near->flips[bit] = near->flips[other];
			near->flips[other] = cpu_to_le16(bit % near->signature_bits);
		}
	}
}

static u8 *sign_keys(const struct daisy_near *near, const struct store_keys *keys)
{
	u8 *signatures = xcalloc(keys->count * near->signature_size + DAISY_NEAR_PADDING, 1);
	size_t i, done = 0;

	for_each_store_key(i, keys)
		daisy_near_sign(near, list_key(keys->list, i).bytes,
				signatures + done++ * near->signature_size);
	return signatures;
}

/* A counting sort of @signatures by bucket: writes the table's starts, and the result to @order. */
static void sort_table(struct daisy_near *near, u32 table, const u8 *signatures, u32 *order)
{
	const u32 buckets = 1U << near->bucket_bits;
	u32 *starts = xcalloc(buckets + 1, sizeof(*starts));

	for (size_t i = 0; i < near->keys; i++)
		starts[daisy_near_bucket(near, signatures + i * near->signature_size, table) + 1]++;
	for (u32 bucket = 1; bucket <= buckets; bucket++) {
		starts[bucket] += starts[bucket - 1];
		daisy_bits_put(near->index, daisy_near_start_at(near, table, bucket),
			       near->number_bits, starts[bucket]);
	}
	for (size_t i = 0; i < near->keys; i++) {
		u32 bucket = daisy_near_bucket(near, signatures + i * near->signature_size, table);

		order[starts[bucket]++] = i;
	}
	free(starts);
}

static void build_index(struct daisy_near *near, const u8 *unsorted)
{
	const size_t size = near->signature_size;
	u32 *order = xcalloc(near->keys, sizeof(*order));

	sort_table(near, 0, unsorted, order);
	for (size_t i = 0; i < near->keys; i++)
		memcpy(near->signatures + i * size, unsorted + order[i] * size, size);

	for (u32 table = 1; table < near->tables; table++) {
		sort_table(near, table, near->signatures, order);
		for (u32 i = 0; i < near->keys; i++)
			daisy_bits_put(near->index, daisy_near_member_at(near, table, i),
				       near->number_bits, order[i]);
	}
	free(order);
}

int near_encode(struct daisy_span section, const struct store_keys *keys)
{
	const struct daisy_near_header *header = (const void *)section.data;
	struct daisy_near near;
	const char *why = daisy_near_divide(&near, section);
	u8 *signatures;
	u64 worst;

	if (why)
		return fail("cannot build the planned image: %s", why);
	draw_fold(&near, header->fold, &keys->traits->seed);
	signatures = sign_keys(&near, keys);
	build_index(&near, signatures);
	free(signatures);

	/* The plan took the hashes for evenly spread. */
	worst = min_t(u64, daisy_near_worst_query(&near), near.keys);
	if (worst > daisy_near_query_limit(&near))
		return fail("the hashes are so alike that the worst query would compare %llu of them, and the limit is %u; lower --radius, %sor split the list",
			    worst, daisy_near_query_limit(&near),
			    near.signature_bits == near.key_bits ? "" : "try --variant points, ");
	return 0;
}

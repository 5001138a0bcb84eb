// SPDX-License-Identifier: GPL-2.0-only
#include "encode/cuckoo.h"
#include "input/address_set.h"
#include "inspect/contents/decode.h"
#include "query/block4.h"
#include "query/block6.h"

struct sorted_walk {
	struct walk walk;
	const struct daisy_sorted *sorted;
	enum daisy_key_form form;
	u32 taken;
	struct daisy_ip6 block[DAISY_BLOCK4_KEYS];
};

static_assert(DAISY_BLOCK6_KEYS <= DAISY_BLOCK4_KEYS, "either kind of block fits");

/* In both, @count leaves out the head. */
static void decode_block4(const struct daisy_sorted *sorted, u32 number, u32 count,
			  struct daisy_ip6 *addresses)
{
	const struct daisy_head4 *head = &sorted->heads4[number];
	const struct daisy_block4 *block =
		(const void *)(sorted->blocks + le32_to_cpu(head->offset));
	const struct daisy_shape4 shape = daisy_block4_shape(block);
	u32 first = le32_to_cpu(head->address), bucket = 0, next_bucket = 0;

	addresses[0] = (struct daisy_ip6){ 0, first };
	for (u32 i = 0; i < count; i++) {
		u32 distance;

		if (get_unaligned_le64(block->starts) >> i & 1) {
			for (bucket = next_bucket; !daisy_block4_occupied(block, bucket);)
				bucket++;
			next_bucket = bucket + 1;
		}
		distance = bucket << shape.low_bits | daisy_block4_low(block, shape, i);
		addresses[i + 1] = (struct daisy_ip6){ 0, first + (distance << shape.zero_bits) };
	}
}

static void decode_block6(const struct daisy_sorted *sorted, u32 number, u32 count,
			  struct daisy_ip6 *addresses)
{
	const struct daisy_head6 *head = &sorted->heads6[number];
	const struct daisy_block6 *block =
		(const void *)(sorted->blocks + le32_to_cpu(head->offset));
	u32 varying = get_unaligned_le16(block->varying);
	const u8 *stored = block->data;
	u8 bytes[DAISY_IP6_BYTES];

	put_unaligned_be64(get_unaligned_le64(head->high), bytes);
	put_unaligned_be64(get_unaligned_le64(head->low), bytes + sizeof(head->high));
	addresses[0] = daisy_ip6_read(bytes);
	for (u32 i = 0; i < count; i++) {
		for (u32 left = varying; left; left &= left - 1)
			bytes[__ffs64(left)] = *stored++;
		addresses[i + 1] = daisy_ip6_read(bytes);
	}
}

static bool take_address(struct sorted_walk *walk, struct daisy_ip6 *address)
{
	bool six = walk->form == DAISY_FORM_IP6;
	u32 block_keys = six ? DAISY_BLOCK6_KEYS : DAISY_BLOCK4_KEYS;
	u32 left = walk->sorted->count - walk->taken;

	if (!left)
		return false;
	if (walk->taken % block_keys == 0)
		(six ? decode_block6 : decode_block4)(walk->sorted, walk->taken / block_keys,
						      min(left, block_keys) - 1, walk->block);
	*address = walk->block[walk->taken++ % block_keys];
	return true;
}

static void next_address(struct walk *walk)
{
	walk->ended = !take_address((struct sorted_walk *)walk, &walk->now.first);
	walk->now.last = walk->now.first;
}

/* A range that reaches the end of the address space has no second bound. */
static void next_range(struct walk *walk)
{
	struct sorted_walk *bounds = (struct sorted_walk *)walk;
	struct daisy_ip6 after = {};

	walk->ended = !take_address(bounds, &walk->now.first);
	take_address(bounds, &after);
	walk->now.last = ip6_previous(after);
	if (bounds->form == DAISY_FORM_IP4)
		walk->now.last = (struct daisy_ip6){ 0, (u32)walk->now.last.low };
}

static struct walk *start(const struct daisy_sorted *sorted, enum daisy_key_form form,
			  void (*next)(struct walk *walk))
{
	struct sorted_walk *walk = xcalloc(1, sizeof(*walk));

	walk->sorted = sorted;
	walk->form = form;
	return walk_start(&walk->walk, next);
}

struct walk *walk_sorted(const struct daisy_sorted *sorted, enum daisy_key_form form)
{
	return start(sorted, form, next_address);
}

struct walk *walk_ranges(const struct daisy_ranges *ranges, enum daisy_key_form form)
{
	return start(&ranges->bounds[form], form, next_range);
}

static struct daisy_key join(const struct daisy_body *body, u32 tail, const struct daisy_seed *seed)
{
	struct daisy_ip6 address = { get_unaligned_le64(body->high), (u64)le32_to_cpu(body->middle)
									     << 32 };

	address.low |= tail ^ daisy_tail(address, daisy_body_hash(seed, address));
	return (struct daisy_key){ .form = DAISY_FORM_IP6, .ip6 = address };
}

/* Without @bodies, the slots hold IPv4 addresses. */
static void decode_table(const struct daisy_cuckoo *cuckoo, u32 table,
			 const struct daisy_body *bodies, const struct daisy_seed *seed,
			 struct address_set *set)
{
	u32 undo_first = cuckoo_inverse(cuckoo->salt[1]),
	    undo_last = cuckoo_inverse(cuckoo->salt[2 + table]);
	u32 width = hweight32(cuckoo->remainder_mask);

	for (u32 bucket = 0; bucket < cuckoo->buckets; bucket++) {
		u64 first = cuckoo_bucket_start(cuckoo, bucket),
		    end = cuckoo_bucket_start(cuckoo, bucket + 1);
		u64 start = ((u64)table * cuckoo->buckets + bucket) * cuckoo->bucket_bits;

		for (u64 bit = start; bit < start + cuckoo->bucket_bits; bit += width) {
			u64 remainder = daisy_bits_get(cuckoo->bits, bit, width);
			u64 scrambled = cuckoo_scrambled(cuckoo, first, remainder);
			u32 mixed = (u32)scrambled * undo_last;
			u32 held = (mixed ^ mixed >> 15 ^ mixed >> 30) * undo_first ^
				   cuckoo->salt[0];
			struct daisy_key key;

			if (scrambled >= end)
				continue;
			key = bodies ? join(&bodies[bit / width], held, seed) : daisy_key_ip4(held);
			address_set_add(set, &key);
		}
	}
}

void cuckoo_decode(const struct daisy_exact *exact, const struct daisy_seed *seed,
		   struct list *list)
{
	struct address_set set = {};

	for (u32 table = 0; table < DAISY_CUCKOO_TABLES; table++) {
		if (exact->has_cuckoo)
			decode_table(&exact->cuckoo, table, NULL, seed, &set);
		if (exact->has_cuckoo6)
			decode_table(&exact->cuckoo6.tails, table, exact->cuckoo6.bodies, seed,
				     &set);
	}
	address_set_finish(&set, list);
}

// SPDX-License-Identifier: GPL-2.0-only
#include "plan/sorted.h"

#include "query/block6.h"

struct addresses list_addresses(const struct list *list, enum daisy_key_form family)
{
	size_t count = family == DAISY_FORM_IP4 ? list->count4 : list->count - list->count4;

	return (struct addresses){ family, count, list->ip4, list->ip6 };
}

struct daisy_grid grid_spanning(u64 first, u64 last, u64 cells)
{
	struct daisy_grid grid = { .base = first };

	while ((last - first) >> grid.shift >= cells)
		grid.shift++;
	grid.last = (last - first) >> grid.shift;
	return grid;
}

static size_t block_keys(const struct addresses *all)
{
	return all->family == DAISY_FORM_IP4 ? DAISY_BLOCK4_KEYS : DAISY_BLOCK6_KEYS;
}

size_t sorted_blocks(const struct addresses *all)
{
	return DIV_ROUND_UP(all->count, block_keys(all));
}

struct addresses sorted_block(const struct addresses *all, size_t i)
{
	size_t first = i * block_keys(all);
	struct addresses block = { all->family, min(all->count - first, block_keys(all)) };

	if (all->family == DAISY_FORM_IP4)
		block.ip4 = all->ip4 + first;
	else
		block.ip6 = all->ip6 + first;
	spill_touch(block.ip4 ?: (const void *)block.ip6);
	return block;
}

/*
 * One more low bit costs a bit for each address and halves the buckets, so it
 * pays while there are more than two buckets an address.
 */
struct daisy_shape4 block4_shape(const struct addresses *block)
{
	struct daisy_shape4 shape = {};
	u32 used = 0, reach;

	for (size_t i = 1; i < block->count; i++)
		used |= block->ip4[i] - block->ip4[0];
	if (used)
		shape.zero_bits = __ffs64(used);
	reach = (block->ip4[block->count - 1] - block->ip4[0]) >> shape.zero_bits;
	while (reach >> shape.low_bits >= 2 * block->count)
		shape.low_bits++;
	shape.bucket_bytes = (reach >> shape.low_bits) / 8 + 1;
	return shape;
}

u16 block6_varying(const struct addresses *block)
{
	u16 varying = 0;

	for (size_t i = 1; i < block->count; i++)
		varying |= daisy_ip6_differences(block->ip6[0], block->ip6[i]);
	return varying;
}

struct daisy_grid sorted_grid(const struct addresses *all)
{
	return grid_spanning(addresses_lead(all, 0), addresses_lead(all, all->count - 1),
			     max_t(u64, sorted_blocks(all), 2));
}

static u64 head_and_block_bytes(const struct addresses *block)
{
	if (block->family == DAISY_FORM_IP4)
		return sizeof(struct daisy_head4) +
		       daisy_block4_bytes(block4_shape(block), block->count - 1);
	return sizeof(struct daisy_head6) +
	       daisy_block6_bytes(block6_varying(block), block->count - 1);
}

u64 sorted_bytes(const struct addresses *all)
{
	u64 bytes = sizeof(struct daisy_sorted_header);

	if (!all->count)
		return bytes;
	bytes += (sorted_grid(all).last + 2ULL) * sizeof(__le32);
	for (size_t i = 0; i < sorted_blocks(all); i++) {
		struct addresses block = sorted_block(all, i);

		bytes += head_and_block_bytes(&block);
	}
	return ALIGN(bytes + DAISY_SORTED_PADDING, 8);
}

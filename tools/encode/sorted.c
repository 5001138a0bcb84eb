// SPDX-License-Identifier: GPL-2.0-only
#include "encode/sorted.h"

#include "query/block6.h"

/* Both write a head and its block, which is @offset bytes into @blocks, and return its size. */
static u32 encode_block4(struct daisy_head4 *head, u8 *blocks, u32 offset,
			 const struct addresses *addresses)
{
	struct daisy_block4 *block = (struct daisy_block4 *)(blocks + offset);
	struct daisy_shape4 shape = block4_shape(addresses);
	u32 count = addresses->count - 1;
	u64 starts = BIT_ULL(count);

	for (u32 i = 0; i < count; i++) {
		u32 distance = (addresses->ip4[i + 1] - addresses->ip4[0]) >> shape.zero_bits;
		u32 bucket = distance >> shape.low_bits;
		u64 low = distance & daisy_low_mask(shape.low_bits);

		starts |= (u64)!daisy_block4_occupied(block, bucket) << i;
		block->data[bucket / 8] |= BIT(bucket % 8);
		daisy_bits_put(block->data + shape.bucket_bytes, (u64)i * shape.low_bits,
			       shape.low_bits, low);
	}
	put_unaligned_le64(starts, block->starts);
	put_unaligned_le16(shape.low_bits | shape.zero_bits << DAISY_BLOCK4_FIELD_BITS |
				   shape.bucket_bytes << 2 * DAISY_BLOCK4_FIELD_BITS,
			   block->shape);
	*head = (struct daisy_head4){ cpu_to_le32(addresses->ip4[0]), cpu_to_le32(offset) };
	return daisy_block4_bytes(shape, count);
}

static u32 encode_block6(struct daisy_head6 *head, u8 *blocks, u32 offset,
			 const struct addresses *addresses)
{
	struct daisy_block6 *block = (struct daisy_block6 *)(blocks + offset);
	u32 varying = block6_varying(addresses);
	u8 *next = block->data;

	put_unaligned_le16(varying, block->varying);
	for (size_t i = 1; i < addresses->count; i++)
		for (u32 left = varying; left; left &= left - 1)
			*next++ = daisy_ip6_byte(addresses->ip6[i], __ffs64(left));
	put_unaligned_le64(addresses->ip6[0].high, head->high);
	put_unaligned_le64(addresses->ip6[0].low, head->low);
	head->offset = cpu_to_le32(offset);
	return daisy_block6_bytes(varying, addresses->count - 1);
}

static void encode_blocks(struct daisy_span *span, const struct addresses *all)
{
	bool six = all->family == DAISY_FORM_IP6;
	size_t head_size = six ? sizeof(struct daisy_head6) : sizeof(struct daisy_head4);
	u8 *heads = daisy_take(span, sorted_blocks(all) * head_size);
	u32 offset = 0;

	assert(heads);
	for (size_t i = 0; i < sorted_blocks(all); i++) {
		struct addresses block = sorted_block(all, i);
		void *head = heads + i * head_size;

		offset += six ? encode_block6(head, span->data, offset, &block) :
				encode_block4(head, span->data, offset, &block);
	}
	daisy_take(span, offset);
}

/* Entry c is the last block that starts before cell c, or else the first block. */
static void encode_directory(struct daisy_span *span, const struct addresses *all,
			     const struct daisy_grid *grid)
{
	__le32 *directory = daisy_take(span, (grid->last + 2ULL) * sizeof(*directory));
	u32 cell = 0;

	for (size_t i = 1; i < sorted_blocks(all); i++) {
		struct addresses block = sorted_block(all, i);

		while (cell <= daisy_grid_cell(grid, addresses_lead(&block, 0)))
			directory[cell++] = cpu_to_le32(i - 1);
	}
	while (cell <= grid->last + 1)
		directory[cell++] = cpu_to_le32(sorted_blocks(all) - 1);
}

void sorted_encode(struct daisy_span *span, const struct addresses *all)
{
	u32 room = span->size;
	struct daisy_sorted_header *header = daisy_take(span, sizeof(*header));

	if (all->count) {
		struct daisy_grid grid = sorted_grid(all);

		header->count = cpu_to_le32(all->count);
		header->cells = cpu_to_le32(grid.last + 1);
		header->shift = cpu_to_le32(grid.shift);
		encode_directory(span, all, &grid);
		encode_blocks(span, all);
		daisy_take(span, DAISY_SORTED_PADDING + -(room - span->size) % 8);
	}
	header->size = cpu_to_le32(room - span->size);
}

// SPDX-License-Identifier: GPL-2.0-only
#include "plan/fuse.h"

/*
 * With these, about nine seeds in ten solve a shard. Larger shards or fewer
 * spare slots save under one per cent, and double the time to build.
 */
#define SHARD_KEYS 1024
#define KEYS_PER_SPARE_SLOT 64

u32 fuse_shards(u64 keys)
{
	return DIV_ROUND_UP(keys, SHARD_KEYS);
}

u64 fuse_slots(u64 keys)
{
	u64 spare = keys / KEYS_PER_SPARE_SLOT + (u64)fuse_shards(keys) * FUSE_SHARD_SPARE;

	return ALIGN(keys + spare, 64);
}

u64 fuse_bytes(u64 keys, unsigned int columns)
{
	if (!keys)
		return sizeof(struct daisy_fuse_header);
	return sizeof(struct daisy_fuse_header) +
	       (fuse_shards(keys) + 1ULL) * sizeof(struct daisy_fuse_shard) +
	       fuse_slots(keys) / 8 * columns + DAISY_FUSE_PADDING;
}

u8 fuse_add_store(struct blueprint *blueprint, u64 keys, unsigned int fingerprint_bits,
		  unsigned int value_bits)
{
	struct daisy_fuse_header header = { .shards = cpu_to_le32(fuse_shards(keys)),
					    .fingerprint_bits = fingerprint_bits,
					    .value_bits = value_bits };
	u8 store = blueprint_add_store(blueprint, DAISY_SECTION_FUSE,
				       fuse_bytes(keys, fingerprint_bits + value_bits));

	buffer_append(&blueprint->stores[store].head, &header, sizeof(header));
	return store;
}

// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "plan/layouts/ribbon.h"

/*
 * With these, about nine seeds in ten solve a shard. Larger shards or fewer
 * spare slots save under one per cent, and double the time to build.
 */
#define SHARD_KEYS 1024
#define KEYS_PER_SPARE_SLOT 64

double ribbon_rate(u64 keys, unsigned int fingerprint_bits)
{
	return ldexp(1, -(int)fingerprint_bits) +
	       (fingerprint_bits > RIBBON_SIMPLE_BITS ? ldexp((double)keys, -64) : 0);
}

unsigned int ribbon_width(u64 keys, double rate)
{
	for (unsigned int bits = 1; bits <= DAISY_RIBBON_MAX_FINGERPRINT_BITS; bits++)
		if (ribbon_rate(keys, bits) <= rate)
			return bits;
	return 0;
}

u32 ribbon_shards(u64 keys)
{
	return DIV_ROUND_UP(keys, SHARD_KEYS);
}

u64 ribbon_slots(u64 keys)
{
	u64 spare = keys / KEYS_PER_SPARE_SLOT + (u64)ribbon_shards(keys) * RIBBON_SHARD_SPARE;

	return ALIGN(keys + spare, 64);
}

u64 ribbon_bytes(u64 keys, unsigned int columns)
{
	if (!keys)
		return sizeof(struct daisy_ribbon_header);
	return sizeof(struct daisy_ribbon_header) +
	       (ribbon_shards(keys) + 1ULL) * sizeof(struct daisy_ribbon_shard) +
	       ribbon_slots(keys) / 8 * columns + DAISY_RIBBON_PADDING;
}

u8 ribbon_add_store(struct blueprint *blueprint, u64 keys, unsigned int fingerprint_bits,
		    unsigned int value_bits)
{
	struct daisy_ribbon_header header = { .shards = cpu_to_le32(ribbon_shards(keys)),
					      .fingerprint_bits = fingerprint_bits,
					      .value_bits = value_bits };
	u8 store = blueprint_add_store(blueprint, DAISY_SECTION_RIBBON,
				       ribbon_bytes(keys, fingerprint_bits + value_bits));

	buffer_append(&blueprint->stores[store].head, &header, sizeof(header));
	return store;
}

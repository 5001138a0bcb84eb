/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_SELFTESTS_DISTANCE_H
#define DAISY_SELFTESTS_DISTANCE_H

#include "base/random.h"

/* A hash at exactly @distance from @key, in @bytes. */
static inline struct daisy_key at_distance(struct daisy_key key, u32 distance, u8 *bytes,
					   u64 *random)
{
	memcpy(bytes, key.bytes, key.len);
	for (u32 left = 8 * key.len; left; left--) {
		if (random_below(random, left) < distance) {
			bytes[(left - 1) / 8] ^= BIT((left - 1) % 8);
			distance--;
		}
	}
	return daisy_key_bytes(bytes, key.len);
}

#endif

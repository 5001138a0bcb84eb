/* SPDX-License-Identifier: GPL-2.0-only */
/* A repeatable stream of numbers (SplitMix64), for splits and tests. Not for secrets. */
#ifndef DAISY_BASE_RANDOM_H
#define DAISY_BASE_RANDOM_H

#include "query/hash.h"

static inline u64 random_next(u64 *state)
{
	*state += DAISY_GOLDEN_RATIO;
	return daisy_mix(*state);
}

static inline u64 random_below(u64 *state, u64 limit)
{
	return daisy_scale(random_next(state), limit);
}

#endif

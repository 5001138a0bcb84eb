/* SPDX-License-Identifier: GPL-2.0-only */
/* For tests of one section's checks. Each is allocated exactly, so that ASan guards its end. */
#ifndef DAISY_SELFTESTS_SECTIONS_H
#define DAISY_SELFTESTS_SECTIONS_H

#include "../tap.h"
#include "base/memory.h"
#include "base/random.h"
#include "query/span.h"

static inline struct daisy_span section_of(u64 size)
{
	return (struct daisy_span){ xcalloc(size, 1), size };
}

/* Cut short, or filled up with zeros. */
static inline struct daisy_span section_copy(struct daisy_span from, u32 size)
{
	struct daisy_span copy = section_of(size);

	memcpy(copy.data, from.data, min(size, from.size));
	return copy;
}

/* Half of the damage goes near the start, where the fields that matter are. */
static inline struct daisy_span section_damaged(struct daisy_span from, u64 *random)
{
	struct daisy_span copy = section_copy(from, from.size);
	u32 reach = random_below(random, 2) ? min(from.size, 96U) : from.size;

	for (u64 flips = 1 + random_below(random, 3); flips; flips--)
		copy.data[random_below(random, reach)] ^= BIT(random_below(random, 8));
	return copy;
}

static inline bool fault_says(const char *fault, const char *words)
{
	if (fault && strstr(fault, words))
		return true;
	printf("# wanted \"%s\", got \"%s\"\n", words, fault ?: "no fault");
	return false;
}

#endif

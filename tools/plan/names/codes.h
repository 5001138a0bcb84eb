/* SPDX-License-Identifier: GPL-2.0-only */
/* The codes that spell a list's names in the fewest bits. */
#ifndef DAISY_PLAN_NAMES_CODES_H
#define DAISY_PLAN_NAMES_CODES_H

#include "query/spelling.h"

/* How much each symbol weighs after each other. All zeros is a start. */
struct pair_counts {
	u64 of[DAISY_NAMES_SYMBOLS][DAISY_NAMES_SYMBOLS];
};

/* False if @name is no domain, or has a byte outside the alphabet. */
bool pair_counts_add(struct pair_counts *counts, const struct daisy_key *name);

void codes_choose(struct daisy_names_header *header, const struct pair_counts *counts);

#endif

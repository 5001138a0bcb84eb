/* SPDX-License-Identifier: GPL-2.0-only */
/* Getting the addresses back out of the exact parts of an image. The kernel never needs to. */
#ifndef DAISY_INSPECT_CONTENTS_DECODE_H
#define DAISY_INSPECT_CONTENTS_DECODE_H

#include "list/walk.h"
#include "query/exact.h"
#include "query/ranges.h"

struct walk *walk_sorted(const struct daisy_sorted *sorted, enum daisy_key_form form);
struct walk *walk_ranges(const struct daisy_ranges *ranges, enum daisy_key_form form);

/* The tables keep no order, so their addresses go into the empty @list to be sorted. */
void cuckoo_decode(const struct daisy_exact *exact, const struct daisy_seed *seed,
		   struct list *list);

#endif

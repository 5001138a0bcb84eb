/* SPDX-License-Identifier: GPL-2.0-only */
/* Single addresses that carry nothing else: the common case, kept small and sorted fast. */
#ifndef DAISY_INPUT_ADDRESS_SET_H
#define DAISY_INPUT_ADDRESS_SET_H

#include "base/bins.h"
#include "base/sorter.h"
#include "list/list.h"

/* All zeros is empty. */
struct address_set {
	struct bins ip4; /* by first octet */
	struct sorter ip6;
	u64 marked4[BINS];
	u64 marked6;
};

void address_set_add(struct address_set *set, const struct daisy_key *key);

/* Forget the addresses that came since the last mark. */
void address_set_mark(struct address_set *set);
void address_set_rewind(struct address_set *set);

/* Move the addresses into @list: sorted, distinct, and without those in its ranges. */
void address_set_finish(struct address_set *set, struct list *list);

void address_set_free(struct address_set *set);

#endif

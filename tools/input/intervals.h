/* SPDX-License-Identifier: GPL-2.0-only */
/* Address ranges as listed, overlapping, and how they become a list's disjoint ones. */
#ifndef DAISY_INPUT_INTERVALS_H
#define DAISY_INPUT_INTERVALS_H

#include "input/claim.h"

/* All zeros is empty. */
struct intervals {
	struct buffer family[2]; /* by enum daisy_key_form */
};

/* A piece of a range counts as wide as the whole: see @cut_from in struct entry. */
void intervals_add(struct intervals *intervals, const struct daisy_key *first,
		   const struct daisy_key *last, double cut_from, const struct claim *claim);

/* Replace the ranges of @list. Where intervals overlap, the narrowest gives the value. */
int intervals_flatten(struct intervals *intervals, const struct arbiter *arbiter,
		      struct list *list);

void intervals_free(struct intervals *intervals);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Which addresses of a list are the operator's own word. See daisy_standing.h. */
#ifndef DAISY_LIST_OWN_H
#define DAISY_LIST_OWN_H

#include "list/arithmetic.h"
#include "list/list.h"
#include "list/sweep.h"
#include "query/private.h"

struct own {
	struct list addresses; /* with @is_all, only those that private ranges would hide */
	bool is_all;
	u32 ordinary;
};

static inline enum daisy_key_form private_form(const struct daisy_private_range *range)
{
	return range->size == sizeof(u32) ? DAISY_FORM_IP4 : DAISY_FORM_IP6;
}

static inline u32 private_bit(const struct daisy_private_range *range)
{
	return BIT(range - daisy_private_ranges);
}

struct interval private_interval(const struct daisy_private_range *range);

/* Whether @list has addresses in @range, and "drop" spares some of them. */
bool own_leaves_spared(const struct own *own, const struct list *list,
		       const struct daisy_private_range *range);

#endif

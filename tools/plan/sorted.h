/* SPDX-License-Identifier: GPL-2.0-only */
/* The shape and size of a sorted sequence of addresses. */
#ifndef DAISY_PLAN_SORTED_H
#define DAISY_PLAN_SORTED_H

#include "list/list.h"
#include "query/block4.h"
#include "query/sorted.h"

/* Addresses of one family, none below the one before it. */
struct addresses {
	enum daisy_key_form family;
	size_t count;
	const u32 *ip4;
	const struct daisy_ip6 *ip6;
};

struct addresses list_addresses(const struct list *list, enum daisy_key_form family);

/* A pass over a list's addresses goes through these, or through sorted_block(): see list.h. */
static inline u32 addresses_ip4(const struct addresses *addresses, size_t i)
{
	spill_touch(&addresses->ip4[i]);
	return addresses->ip4[i];
}

static inline struct daisy_ip6 addresses_ip6(const struct addresses *addresses, size_t i)
{
	spill_touch(&addresses->ip6[i]);
	return addresses->ip6[i];
}

static inline u64 addresses_lead(const struct addresses *addresses, size_t i)
{
	return addresses->family == DAISY_FORM_IP4 ? addresses_ip4(addresses, i) :
						     addresses_ip6(addresses, i).high;
}

/* The finest grid of at most @cells cells, 2 or more, that reaches from @first to @last. */
struct daisy_grid grid_spanning(u64 first, u64 last, u64 cells);

size_t sorted_blocks(const struct addresses *all);

/* The addresses of block @i, its head first. */
struct addresses sorted_block(const struct addresses *all, size_t i);

struct daisy_shape4 block4_shape(const struct addresses *block);
u16 block6_varying(const struct addresses *block);

/* The directory's grid. @all is not empty. */
struct daisy_grid sorted_grid(const struct addresses *all);

u64 sorted_bytes(const struct addresses *all);

#endif

/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/* The addresses that "drop" spares, because blocking them cuts a host off its own network. */
#ifndef DAISY_QUERY_PRIVATE_H
#define DAISY_QUERY_PRIVATE_H

#include "key.h"

#define DAISY_PRIVATE_RANGES 18

enum daisy_range_kind {
	DAISY_RANGE_PLAIN,
	DAISY_RANGE_THIS_HOST,
	DAISY_RANGE_LOOPBACK,
	DAISY_RANGE_LINK6,
	DAISY_RANGE_RESERVED, /* these two are spared only in an image that tells of standing */
	DAISY_RANGE_NAT64,
};

struct daisy_private_range {
	u8 size; /* of the address: 4 or 16 */
	u8 address[16];
	u8 prefix;
	const char *name;
	u8 kind; /* enum daisy_range_kind */
};

/* Ends with a row whose size is zero. Images go by the rows' numbers, so a new one comes last. */
extern const struct daisy_private_range daisy_private_ranges[DAISY_PRIVATE_RANGES + 1];

/* The range that holds an address of 4 or 16 bytes in network order, or NULL. */
const struct daisy_private_range *daisy_private_range_of(const u8 *address, size_t size);
const struct daisy_private_range *daisy_private_range_of_key(const struct daisy_key *key);

/* Whether its addresses mean something only within a site. These three take NULL. */
static inline bool daisy_range_is_local(const struct daisy_private_range *range)
{
	return range && range->kind < DAISY_RANGE_RESERVED;
}

static inline bool daisy_range_is_loopback(const struct daisy_private_range *range)
{
	return range && range->kind == DAISY_RANGE_LOOPBACK;
}

static inline bool daisy_range_is_this_host(const struct daisy_private_range *range)
{
	return daisy_range_is_loopback(range) || (range && range->kind == DAISY_RANGE_THIS_HOST);
}

#endif

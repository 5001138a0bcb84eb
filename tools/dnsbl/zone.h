/* SPDX-License-Identifier: GPL-2.0-only */
/* What a name in a DNSBL's zone stands for, after RFC 5782. */
#ifndef DAISY_DNSBL_ZONE_H
#define DAISY_DNSBL_ZONE_H

#include "query/key.h"

struct zone {
	char name[DAISY_DOMAIN_MAX + 1]; /* in lower case, without a final dot */
	enum daisy_key_type type; /* addresses or domains */
};

struct zone_place {
	u8 zone_offset; /* in the name; 0 at the apex */
	/*
	 * Names below it may be listed, so it must exist: a resolver that asks
	 * label by label takes NXDOMAIN for the whole subtree (RFC 8020).
	 */
	bool is_branch;
	u8 key_size; /* 0 if the name is no key */
	u8 key[DAISY_DOMAIN_MAX]; /* as libdaisy takes it; an IPv4-mapped address has 4 bytes */
};

/* @name is uncompressed and well formed. False if it lies outside the zone. */
bool zone_find(const struct zone *zone, const u8 *name, size_t size, struct zone_place *place);

#endif

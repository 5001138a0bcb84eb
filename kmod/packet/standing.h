/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How much the listing of an address counts: whose word it is, and what the address
 * is to this host. Pure functions, like those of policy.h, and asked only after a match.
 */
#ifndef DAISY_PACKET_STANDING_H
#define DAISY_PACKET_STANDING_H

#include "../../uapi/daisy.h"
#include "../query/image.h"

/* An address of the host, a gateway, or a network that the host is on. */
struct daisy_place {
	struct daisy_ip6 first, last; /* an IPv4 address is the low half */
	u8 form; /* enum daisy_key_form */
	u8 standing; /* enum daisy_standing, which it gives */
};

static inline struct daisy_ip6 daisy_key_number(const struct daisy_key *key)
{
	return key->form == DAISY_FORM_IP4 ? (struct daisy_ip6){ 0, key->ip4 } : key->ip6;
}

/* @address has @size bytes in network order: 4 or 16. */
struct daisy_place daisy_place_of(const void *address, u32 size, u32 prefix,
				  enum daisy_standing standing);

/* What @image alone can tell: the standing is OWN, FOREIGN or PRIVATE. */
enum daisy_standing daisy_standing_in(const struct daisy_image *image, const struct daisy_key *key);

/* What becomes of DAISY_STANDING_FOREIGN on a host with these @count @places. */
enum daisy_standing daisy_standing_among(const struct daisy_place *places, size_t count,
					 const struct daisy_image *image,
					 const struct daisy_key *key);

#endif

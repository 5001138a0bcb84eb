// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
#include "private.h"

const struct daisy_private_range daisy_private_ranges[DAISY_PRIVATE_RANGES + 1] = {
	{ 4, { 0 }, 8, "unspecified", DAISY_RANGE_THIS_HOST },
	{ 4, { 10 }, 8, "private" },
	{ 4, { 100, 64 }, 10, "carrier-grade NAT" },
	{ 4, { 127 }, 8, "loopback", DAISY_RANGE_LOOPBACK },
	{ 4, { 169, 254 }, 16, "link-local" },
	{ 4, { 172, 16 }, 12, "private" },
	{ 4, { 192, 168 }, 16, "private" },
	{ 4, { 224 }, 4, "multicast" },
	/* DHCP is sent to it, and it never leaves the link. */
	{ 4, { 255, 255, 255, 255 }, 32, "link-local broadcast" },
	{ 16, { 0 }, 128, "unspecified", DAISY_RANGE_THIS_HOST },
	{ 16, { [15] = 1 }, 128, "loopback", DAISY_RANGE_LOOPBACK },
	{ 16, { 0xfc }, 7, "unique local" },
	{ 16, { 0xfe, 0x80 }, 10, "link-local", DAISY_RANGE_LINK6 },
	{ 16, { 0xff }, 8, "multicast" },
	{ 4, { 192, 0, 0 }, 24, "protocol assignments", DAISY_RANGE_RESERVED },
	{ 4, { 198, 18 }, 15, "benchmarking", DAISY_RANGE_RESERVED },
	{ 4, { 240 }, 4, "reserved", DAISY_RANGE_RESERVED },
	{ 16, { 0, 0x64, 0xff, 0x9b }, 96, "NAT64", DAISY_RANGE_NAT64 },
	{}
};

static __always_inline bool holds(const struct daisy_private_range *range, const u8 *address)
{
	unsigned int whole = range->prefix / 8, rest = range->prefix % 8, i;

	for (i = 0; i < whole; i++)
		if (address[i] != range->address[i])
			return false;
	return !rest || !((address[whole] ^ range->address[whole]) >> (8 - rest));
}

const struct daisy_private_range *daisy_private_range_of(const u8 *address, size_t size)
{
	/* Every dropped packet asks. Unrolled, the table becomes a row of comparisons. */
#pragma GCC unroll 32
	for (size_t i = 0; i < DAISY_PRIVATE_RANGES; i++)
		if (daisy_private_ranges[i].size == size &&
		    holds(&daisy_private_ranges[i], address))
			return &daisy_private_ranges[i];
	return NULL;
}

const struct daisy_private_range *daisy_private_range_of_key(const struct daisy_key *key)
{
	u8 address[sizeof(key->ip6)];

	if (key->form == DAISY_FORM_BYTES)
		return NULL;
	return daisy_private_range_of(address, daisy_address_write(address, key));
}

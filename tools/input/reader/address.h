/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/* Addresses of both families: their spellings. */
#ifndef DAISY_INPUT_READER_ADDRESS_H
#define DAISY_INPUT_READER_ADDRESS_H

#include <netinet/in.h>

#include "input/source/slice.h"
#include "list/arithmetic.h"

/*
 * Read the dotted quad at the start of @text, and return its length, or 0.
 * Octets are decimal even with leading zeros, which inet_aton() takes for octal
 * and inet_pton() refuses. This is the inner loop of most builds.
 */
static inline size_t ip4_scan(struct slice text, u32 *address)
{
	u32 octets = 0;
	size_t at = 0;

	for (int i = 0; i < 4; i++) {
		size_t start;
		u32 octet = 0;

		if (i && (at == text.len || text.at[at++] != '.'))
			return 0;
		for (start = at; at < text.len && at - start < 3 && is_digit(text.at[at]); at++)
			octet = octet * 10 + (text.at[at] - '0');
		if (at == start || octet > U8_MAX)
			return 0;
		octets = octets << 8 | octet;
	}
	*address = octets;
	return at;
}

struct ip4_prefix {
	u32 first;
	u32 last;
};

/* The same for an address that may have a prefix length, if nothing about that can be doubted. */
static inline size_t ip4_scan_prefix(struct slice text, struct ip4_prefix *prefix)
{
	size_t at = ip4_scan(text, &prefix->first);
	u32 length, host;

	if (!at)
		return 0;
	prefix->last = prefix->first;
	if (at + 3 > text.len || text.at[at] != '/' || !is_digit(text.at[at + 1]) ||
	    !is_digit(text.at[at + 2]))
		return at;
	length = 10 * (text.at[at + 1] - '0') + text.at[at + 2] - '0';
	if (length < 10 || length > 32)
		return at;
	host = BIT(32 - length) - 1;
	if (prefix->first & host)
		return at;
	prefix->last |= host;
	return at + 3;
}

struct address_range {
	struct daisy_key first;
	struct daisy_key last;
};

/* Read an address, a prefix or a range; or return why not. */
const char *address_parse(struct address_range *range, struct slice text);

/*
 * Read a range that comes in two parts. By @joint, @end is its last address
 * ('-'), its prefix length or mask ('/'), or its number of addresses ('+').
 * First and last may both be decimal numbers, which are IPv4 if they fit.
 */
const char *address_join(struct address_range *range, struct slice start, char joint,
			 struct slice end);

bool address_is_integer(struct slice text);

/* The length of the single address, sound or not, that @text starts with. */
size_t address_end(struct slice text);

/* Remove what stands between the ends of a range, or before a mask, if @text starts with it. */
bool address_take_joint(struct slice *text);
bool address_take_mask_word(struct slice *text);

/* 255.255.255.0 or 0.0.0.255. */
bool address_is_mask(struct slice text);

/* Whether it starts and ends as allocations do, and two chance addresses do once in 64 times. */
bool address_range_is_block(const struct address_range *range);

/* Whether it has more than one address, and the first ends in .0, as a host's seldom does. */
bool address_starts_network(const struct address_range *range);

/* Whether two single addresses ascend, and are close or round enough to be a range's ends. */
bool address_may_be_range(struct slice one, struct slice other);

/* Whether @text was meant as an address, however damaged. */
bool address_is_attempted(struct slice text);

void address_format(char text[INET6_ADDRSTRLEN], const struct daisy_key *key);

#endif

/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * DAISY_SECTION_HASHED: exact addresses, in a form that is quicker to ask than
 * DAISY_SECTION_EXACT, and larger. kmod/query/cuckoo.h explains the tables.
 *
 *	struct daisy_hashed_header
 *	if @buckets is not 0, two cuckoo tables of IPv4 addresses: one bit array
 *		of 2 @buckets @slots remainders, and zeros to a multiple of 8
 *		bytes, and 8 more
 *	if @network_prefix is not 0, a bit for each IPv4 network of that length,
 *		set if it has a listed address
 *	__le64 screen[screen_words]
 *	two sequences of daisy_sorted.h: IPv4, empty if there are tables; IPv6
 *
 * Modulo 2^32, let t = (address ^ salt[0]) salt[1] and u = t ^ t >> 15. For
 * table i, 0 or 1, let y = u salt[2 + i]. The address is listed if, in either
 * table, a slot of bucket floor(y @buckets / 2^32) holds the low bits of y.
 *
 * Every listed IPv6 address, with hash h, sets four bits in the screen's word
 * floor(h @screen_words / 2^64). The low 24 bits of h number them, six each.
 *
 * DAISY_SECTION_HASHED6 has tables for IPv6 too:
 *
 *	struct daisy_hashed_header, with buckets, but no networks and no screen
 *	its two cuckoo tables
 *	struct daisy_body for each of their slots, in the same order
 *	all of a DAISY_SECTION_HASHED, without a screen or any IPv6 address
 *
 * Let h be the hash of an IPv6 address with its low 32 bits cleared. The address
 * is listed if a slot holds the low 32 bits of address ^ h, as it would an IPv4
 * address, and that slot's body is the address's other 96 bits.
 */
#ifndef _UAPI_DAISY_HASHED_H
#define _UAPI_DAISY_HASHED_H

#include <linux/types.h>

#define DAISY_CUCKOO_BUCKETS_MAX (1U << 25)
#define DAISY_NETWORK_PREFIX_MIN 6
#define DAISY_NETWORK_PREFIX_MAX 24

/**
 * struct daisy_hashed_header - the start of the section
 * @buckets: in each table; if 0, so are all fields before @screen_words
 * @slots: in a bucket, which must lie within 8 bytes wherever it starts
 * @remainder_bits: in a slot, 1 to 32
 * @network_prefix: may be 0
 * @reserved: zero
 * @salt: all but the first are odd
 * @screen_words: may be 0
 * @reserved2: zero
 */
struct daisy_hashed_header {
	__le32 buckets;
	__u8 slots;
	__u8 remainder_bits;
	__u8 network_prefix;
	__u8 reserved;
	__le32 salt[4];
	__le32 screen_words;
	__le32 reserved2;
};

struct daisy_body {
	__u8 high[8]; /* the address's high half, as a little-endian number */
	__le32 middle; /* the next 32 bits */
};

#endif

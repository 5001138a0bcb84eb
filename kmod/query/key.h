/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/* A key in its one canonical form. It borrows its bytes. */
#ifndef DAISY_QUERY_KEY_H
#define DAISY_QUERY_KEY_H

#include "../../uapi/daisy_image.h"
#include "port.h"

/* Addresses are numbers here, in the CPU's byte order. */
struct daisy_ip6 {
	u64 high;
	u64 low;
};

enum daisy_key_form {
	DAISY_FORM_IP4,
	DAISY_FORM_IP6, /* never IPv4-mapped */
	DAISY_FORM_BYTES,
};

struct daisy_key {
	u8 form; /* enum daisy_key_form */
	u8 scope; /* enum daisy_scope of a listed domain; else 0 */
	u16 score; /* for the caller model */
	u32 len; /* of @bytes */
	union {
		u32 ip4;
		struct daisy_ip6 ip6;
		const u8 *bytes;
	};
};

static inline struct daisy_key daisy_key_ip4(u32 address)
{
	return (struct daisy_key){ .form = DAISY_FORM_IP4, .ip4 = address };
}

static inline struct daisy_key daisy_key_ip6(struct daisy_ip6 address)
{
	if (!address.high && address.low >> 32 == 0xffff)
		return daisy_key_ip4(address.low);
	return (struct daisy_key){ .form = DAISY_FORM_IP6, .ip6 = address };
}

static inline struct daisy_key daisy_key_bytes(const void *bytes, u32 len)
{
	return (struct daisy_key){ .form = DAISY_FORM_BYTES, .len = len, .bytes = bytes };
}

/* Up to 8 of a key's bytes from @at on, as a little-endian number. */
static __always_inline u64 daisy_key_word(const struct daisy_key *key, u32 at)
{
	u32 left = key->len - at;
	u64 word = 0;

	if (left >= 8)
		return get_unaligned_le64(key->bytes + at);
	if (key->len >= 8)
		return get_unaligned_le64(key->bytes + key->len - 8) >> 1 >> (63 - 8 * left);
	while (left--)
		word = word << 8 | key->bytes[at + left];
	return word;
}

/* From 16 bytes in network order. */
static inline struct daisy_ip6 daisy_ip6_read(const u8 *wire)
{
	return (struct daisy_ip6){ get_unaligned_be64(wire), get_unaligned_be64(wire + 8) };
}

/* From network order. False unless @len is 4 or 16. */
static inline bool daisy_address_read(struct daisy_key *key, const u8 *wire, u32 len)
{
	if (len == sizeof(key->ip4))
		*key = daisy_key_ip4(get_unaligned_be32(wire));
	else if (len == sizeof(key->ip6))
		*key = daisy_key_ip6(daisy_ip6_read(wire));
	else
		return false;
	return true;
}

/* An address back in network order, as packets have it. Returns its size: 4 or 16. */
static inline u32 daisy_address_write(u8 *to, const struct daisy_key *key)
{
	if (key->form == DAISY_FORM_IP4) {
		put_unaligned_be32(key->ip4, to);
		return sizeof(key->ip4);
	}
	put_unaligned_be64(key->ip6.high, to);
	put_unaligned_be64(key->ip6.low, to + sizeof(key->ip6.high));
	return sizeof(key->ip6);
}

static inline int daisy_ip6_compare(struct daisy_ip6 a, struct daisy_ip6 b)
{
	if (a.high != b.high)
		return a.high < b.high ? -1 : 1;
	return (a.low > b.low) - (a.low < b.low);
}

/*
 * Make a key of @type from a caller's bytes: 4 or 16 in network order for an
 * address. A domain is put in lower case where it stands. Returns NULL, or why
 * this is no such key.
 */
const char *daisy_key_read(struct daisy_key *key, enum daisy_key_type type, u8 *bytes, u32 len);

#endif

/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * The ribbon store: a ribbon filter cut into shards. kmod/query/ribbon.c
 * explains it.
 *
 *	struct daisy_ribbon_header
 *	struct daisy_ribbon_shard [shards + 1]	the last one only marks the end
 *	__le64 [blocks][front]			the first columns
 *	__le64 [blocks][columns - front]	the others
 *	DAISY_RIBBON_PADDING bytes
 *
 * A slot has columns = fingerprint_bits + value_bits bits, the fingerprint's
 * first. front = min(columns, DAISY_RIBBON_FRONT). A block is 64 slots, and each
 * of its words is one column: slot 64 * b + i is bit i of the words of block b.
 * blocks = ceil(slots / 64), where slots is @first of the end mark.
 */
#ifndef _UAPI_DAISY_RIBBON_H
#define _UAPI_DAISY_RIBBON_H

#include <linux/types.h>

#define DAISY_RIBBON_MAX_FINGERPRINT_BITS 48
#define DAISY_RIBBON_MAX_VALUE_BITS 12
#define DAISY_RIBBON_BAND 64 /* slots in a key's equation; no shard has fewer */
#define DAISY_RIBBON_FRONT 4
#define DAISY_RIBBON_PADDING 32

struct daisy_ribbon_header {
	__le32 shards; /* 0 for a store without keys, which ends after this header */
	__u8 fingerprint_bits;
	__u8 value_bits; /* a key's answer is its value plus 1 */
	__le16 reserved;
};

struct daisy_ribbon_shard {
	__le32 first; /* slot; the shard ends where the next begins */
	__le32 seed;
};

#endif

/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * A compressed, sorted sequence of addresses of one family. DAISY_SECTION_EXACT
 * is one for IPv4 and then one for IPv6. Ranges are made of them too.
 *
 *	struct daisy_sorted_header
 *	__le32 directory[cells + 1]
 *	struct daisy_head4 or daisy_head6 [blocks]
 *	the blocks, end to end
 *	zeros: DAISY_SORTED_PADDING bytes, and on to a multiple of 8
 *
 * An empty sequence is its header alone. Otherwise it is cut into blocks of
 * DAISY_BLOCK4_KEYS or DAISY_BLOCK6_KEYS addresses; the last may be shorter.
 * A block's first address, its head, stands in the index and not in the block.
 * A field declared as bytes is a little-endian number that is not aligned.
 *
 * The lead of an address is all of it for IPv4 and the upper half for IPv6. An
 * address lies in cell min((lead - lead of the first head) >> shift, cells - 1)
 * and belongs to one of the blocks directory[cell] to directory[cell + 1].
 */
#ifndef _UAPI_DAISY_SORTED_H
#define _UAPI_DAISY_SORTED_H

#include <linux/types.h>

#define DAISY_BLOCK4_KEYS 64
#define DAISY_BLOCK6_KEYS 32
#define DAISY_SORTED_PADDING 16

struct daisy_sorted_header {
	__le32 size; /* bytes, from this header to the end of the zeros */
	__le32 count;
	__le32 cells;
	__le32 shift;
};

/* @offset counts bytes from the start of the first block. */
struct daisy_head4 {
	__le32 address;
	__le32 offset;
};

struct daisy_head6 {
	__u8 high[8];
	__u8 low[8];
	__le32 offset;
};

/*
 * An IPv4 block holds (address - head) >> zero_bits for each further address.
 * The last low_bits bits of that are stored as they are. The rest is the number
 * of a bucket. @data is
 *
 *	__u8 occupied[bucket_bytes]	bit b: bucket b has an address
 *	low_bits bits for each address, and on to a whole byte
 */
struct daisy_block4 {
	__u8 shape[2]; /* low_bits | zero_bits << 5 | bucket_bytes << 10 */
	__u8 starts[8]; /* bit i: address i is the first of its bucket, or i is their number */
	__u8 data[];
};

#define DAISY_BLOCK4_FIELD_BITS 5
#define DAISY_BLOCK4_MAX_BUCKETS 128

/*
 * An IPv6 block holds, for each further address, the bytes that are not the
 * same throughout the block, in network order.
 */
struct daisy_block6 {
	__u8 varying[2]; /* bit i: byte i is stored */
	__u8 data[];
};

#endif

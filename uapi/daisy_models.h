/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * DAISY_SECTION_MODEL, for each model. A model maps a key to a class.
 *
 * A packed array of w-bit entries has entry i in bits i w to i w + w - 1. It
 * takes DAISY_PACKED_BYTES(), which lets a reader fetch two bytes at a time.
 */
#ifndef _UAPI_DAISY_MODELS_H
#define _UAPI_DAISY_MODELS_H

#include <linux/types.h>

#define DAISY_PACKED_BYTES(entries, width) (((__u64)(entries) * (width) + 15) / 8)

/**
 * struct daisy_depth_classes - what DAISY_MODEL_NONE may have, for domains
 * @deepest: names of more labels count as this many, and those of one as two
 * @reserved: zero
 *
 * A name's class is scope (@deepest - 1) + labels - 2. Nothing in this is learnt.
 */
struct daisy_depth_classes {
	__u8 deepest;
	__u8 reserved[3];
};

/**
 * struct daisy_prefix_window - the prefixes of one family that have an entry
 * @first: the first of them, as a number of @depth bits
 * @count: how many, in a row; may be 0
 * @depth: leading address bits that count, 0 to 32
 * @outside: the class of every other address
 * @reserved: zero
 */
struct daisy_prefix_window {
	__le32 first;
	__le32 count;
	__u8 depth;
	__u8 outside;
	__u8 reserved[2];
};

/**
 * struct daisy_prefix_model - DAISY_MODEL_PREFIX
 * @window: IPv4, then IPv6
 * @width: bits in an entry, 1 to 6
 * @reserved: zero
 * @table: packed classes: IPv4's window, then at once IPv6's
 */
struct daisy_prefix_model {
	struct daisy_prefix_window window[2];
	__u8 width;
	__u8 reserved[3];
	__u8 table[];
};

#define DAISY_SCORE_MAX 0xffff /* a caller's 1.0 */
#define DAISY_CUTS_MAX 1024

/**
 * struct daisy_cut - the start of a run of scores that share a class
 * @score: the lowest of them: 0 in the first cut, and ascending
 * @class_id: their class
 * @reserved: zero
 *
 * DAISY_MODEL_CALLER is an array of these and nothing else.
 */
struct daisy_cut {
	__le16 score;
	__u8 class_id;
	__u8 reserved;
};

/**
 * struct daisy_ngram_model - DAISY_MODEL_NGRAM
 * @buckets: number of weights
 * @salt: odd
 * @width: bits in a weight, 1 to 8; a weight is its entry less 2^(@width - 1)
 * @reserved: zero
 * @weights: packed, and padded to a multiple of 4 bytes; cuts fill the rest
 *
 * A key, with two NULs before it and two after, is cut into every run of three
 * bytes. Read as a big-endian number t, a run falls in bucket
 * floor(@buckets u / 2^32), where u = (v ^ v >> 15) DAISY_NGRAM_MIX and
 * v = t @salt, both modulo 2^32. The score is 2^15 plus the weights of all
 * runs, held within 0 and DAISY_SCORE_MAX.
 */
struct daisy_ngram_model {
	__le32 buckets;
	__le32 salt;
	__u8 width;
	__u8 reserved[3];
	__u8 weights[];
};

#define DAISY_NGRAM_MIX 0x9e3779b1U

#endif

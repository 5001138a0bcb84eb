/* SPDX-License-Identifier: GPL-2.0-only WITH Linux-syscall-note */
/*
 * DAISY_SECTION_NAMES: exact domains, with their scopes, labels and exceptions.
 * It is the only store of its image, which has no model and no hash table.
 *
 *	struct daisy_names_header
 *	__le64 screen[screen_words]
 *	__le64 leads[blocks]	the first 64 bits of a block's first name, or all and zeros
 *	__le32 offsets[blocks]	in bytes, from the start of the first block
 *	struct daisy_meaning [meanings]
 *	the blocks, end to end
 *	zeros: DAISY_NAMES_PADDING bytes
 *
 * A name is spelt as a string of bits. Put its labels last to first, and write for
 * each byte codes[the symbol before, or 0][its symbol]. So the spelling of a
 * parent starts that of its children. The spellings ascend, a shorter one before
 * those that it starts, and are cut into blocks of DAISY_NAMES_BLOCK; the last
 * may be shorter. Unlike other bit arrays, spellings and blocks are read from
 * the high bit of each byte down.
 *
 * A query's answer is the first that is not 0 of: @self of its name, then @below
 * of each parent, the longest first. So a name that an exception above it is to
 * overrule is not stored.
 *
 * The screen spares most misses the search. From its end, cut each label into pieces
 * of 8 bytes and one of 0 to 7. Start with h = seed[0], and for each piece from the
 * last, as a little-endian number, multiply h ^ piece by DAISY_NAMES_STEP modulo 2^64
 * and swap the halves. With x for SplitMix64's mix of h, a name sets four bits of word
 * floor(x screen_words / 2^64). The low 24 bits of x number them, six each; those of
 * x >> 12 if its @below is 0.
 */
#ifndef _UAPI_DAISY_NAMES_H
#define _UAPI_DAISY_NAMES_H

#include <linux/types.h>

/* The bytes of symbols 1 to 39. Any other is symbol 0, which has no code. */
#define DAISY_NAMES_ALPHABET "-.0123456789_abcdefghijklmnopqrstuvwxyz"
#define DAISY_NAMES_SYMBOLS 40
#define DAISY_NAMES_CODE_MAX 12
#define DAISY_NAMES_BLOCK 32
#define DAISY_NAMES_PADDING 8
#define DAISY_NAMES_STEP 0x9e3779b97f4a7c15ULL

/**
 * struct daisy_names_header - the start of the section
 * @count: names, listed or excepted; at least 1
 * @meanings: distinct ones
 * @screen_words: at least 1
 * @shallowest: no name has fewer labels
 * @deepest: nor more
 * @reserved: zero
 * @codes: a code's bits << 4 | their number; 0 if no name has that pair
 */
struct daisy_names_header {
	__le32 count;
	__le32 meanings;
	__le32 screen_words;
	__u8 shallowest;
	__u8 deepest;
	__le16 reserved;
	__le16 codes[DAISY_NAMES_SYMBOLS][DAISY_NAMES_SYMBOLS];
};

#define DAISY_NAMES_EXCEPTED 0xffff

/* For a name, and for those below it: 0, an answer, or DAISY_NAMES_EXCEPTED. */
struct daisy_meaning {
	__le16 self;
	__le16 below;
};

/*
 * @data holds three fields for each name, of the widths given here: how many bits
 * it shares with the name before, or the first with its lead; how many follow
 * those, its tail; and the number of its meaning. Then come the tails, and zeros
 * to a whole byte.
 */
struct daisy_names_block {
	__u8 widths[2]; /* little-endian: shared | tail << 4 | meaning << 8 */
	__u8 data[];
};

#endif

/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/* A name as the exact store keeps it: a string of bits. See uapi/daisy_names.h. */
#ifndef DAISY_QUERY_SPELLING_H
#define DAISY_QUERY_SPELLING_H

#include "../../uapi/daisy_names.h"
#include "domain.h"

#define DAISY_SPELLING_MAX (DAISY_DOMAIN_MAX * DAISY_NAMES_CODE_MAX)
#define DAISY_PEEK_BITS 56U

/* With room for zeros after the longest, as words are read and written whole. */
#define DAISY_SPELLING_BYTES (DAISY_SPELLING_MAX / 8 + 3 * sizeof(u64))

struct daisy_spelling {
	u32 length; /* in bits */
	u16 lengths[DAISY_DOMAIN_DEPTH_MAX]; /* of its last label, its last two, and so on */
	u8 bits[DAISY_SPELLING_BYTES];
};

extern const u8 daisy_symbols[U8_MAX + 1];

static inline u32 daisy_code_length(u32 code)
{
	return code & 0xf;
}

/* At least DAISY_PEEK_BITS from bit @at on, at the high end. Touches 8 bytes. */
static inline u64 daisy_peek(const u8 *bits, u32 at)
{
	return get_unaligned_be64(bits + at / 8) << at % 8;
}

/* The first @count of a word's bits, followed by zeros. */
static inline u64 daisy_high_bits(u64 word, u32 count)
{
	return count < 64 ? word & ~(U64_MAX >> count) : word;
}

/* How many bits agree, from @a_at in @a and @b_at in @b on, up to @most. */
static inline u32 daisy_bits_shared(const u8 *a, u32 a_at, const u8 *b, u32 b_at, u32 most)
{
	for (u32 done = 0; done < most; done += DAISY_PEEK_BITS) {
		u64 differing = daisy_peek(a, a_at + done) ^ daisy_peek(b, b_at + done);

		if (differing >> (64 - DAISY_PEEK_BITS))
			return min_t(u32, done + 64 - fls64(differing), most);
	}
	return most;
}

/*
 * Step *@end back over up to 8 bytes of its label, and put those in *@piece.
 * Returns false if they were fewer, and so the label's first.
 */
static __always_inline bool daisy_label_piece(const struct daisy_key *name, u32 *end, u64 *piece)
{
	u32 bytes = min(*end, 8U), half = 4 * bytes;
	/* As if dots stood before the name. Shifts go by halves, as one by 64 is undefined. */
	u64 word = daisy_key_word(name, *end - bytes) << (32 - half) << (32 - half) |
		   DAISY_ALL_DOTS >> half >> half;
	u64 dots = daisy_dots(word);

	if (!dots) {
		*piece = word;
		*end -= 8;
		return true;
	}
	*piece = word >> 7 >> fls64(dots);
	*end -= (64 - fls64(dots)) / 8;
	return false;
}

/* Where the label of @name starts that ends before byte @end. */
static __always_inline u32 daisy_label_start(const struct daisy_key *name, u32 end)
{
	u64 piece;

	while (daisy_label_piece(name, &end, &piece))
		;
	return end;
}

/*
 * Spell @name, or else its longest parent that is a domain and has codes.
 * Returns how many labels that has, which may be 0.
 */
u32 daisy_spell(struct daisy_spelling *spelling, const struct daisy_names_header *header,
		const struct daisy_key *name);

#endif

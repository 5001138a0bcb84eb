/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/* The exact store of names, and what its builder and its lister share with it. */
#ifndef DAISY_QUERY_EXACT_NAMES_H
#define DAISY_QUERY_EXACT_NAMES_H

#include "bits.h"
#include "spelling.h"
#include "store.h"

struct daisy_names {
	const __le64 *screen;
	u64 seed;
	u32 screen_words;
	u8 shallowest;
	u8 deepest;
	bool has_parents; /* some name has a say on those below it */
	bool has_leaves; /* and some has none */

	const struct daisy_names_header *header;
	const __le64 *leads;
	const __le32 *offsets;
	const struct daisy_meaning *meanings;
	const u8 *data;
	u32 count;
	u32 blocks;
};

static inline const struct daisy_names *daisy_names_of(const struct daisy_store *store)
{
	return daisy_store_state(store, const struct daisy_names);
}

/* DAISY_MISS, the answer of the listing that covers @name, or DAISY_NAMES_EXCEPTED. */
u32 daisy_names_answer(const struct daisy_names *names, const struct daisy_key *name);

/* Not a secure hash: whoever finds a collision gains only a search. */
static inline u64 daisy_names_hash_step(u64 hash, u8 byte)
{
	return (hash + byte) * DAISY_NAMES_STEP;
}

/* The bits that a name sets in its word of the screen. */
static inline u64 daisy_names_screen_bits(u64 mixed, bool is_leaf)
{
	return daisy_four_bits(is_leaf ? mixed >> 12 : mixed);
}

/* A place in a block. Both positions count bits from @data. */
struct daisy_names_cursor {
	const u8 *data;
	u32 left; /* names not yet read */
	u32 field_at;
	u32 tail_at;
	u32 field_bits;
	u32 tail_bits;
	u32 meaning_bits;

	/* The name last read, whose tail starts at @tail_at. */
	u32 shared;
	u32 tail;
	u32 meaning;
};

static __always_inline struct daisy_names_cursor daisy_names_block(const struct daisy_names *names,
								   u32 number)
{
	const struct daisy_names_block *block =
		(const void *)(names->data + le32_to_cpu(names->offsets[number]));
	struct daisy_names_cursor cursor = {
		.data = block->data,
		.left = min_t(u32, names->count - number * DAISY_NAMES_BLOCK, DAISY_NAMES_BLOCK),
		.tail_bits = block->widths[0] >> 4,
		.meaning_bits = block->widths[1],
	};

	cursor.field_bits = (block->widths[0] & 0xf) + cursor.tail_bits + cursor.meaning_bits;
	cursor.tail_at = cursor.left * cursor.field_bits;
	return cursor;
}

static __always_inline bool daisy_names_next(struct daisy_names_cursor *cursor)
{
	u64 fields;

	cursor->tail_at += cursor->tail;
	if (!cursor->left)
		return false;
	fields = daisy_peek(cursor->data, cursor->field_at) >> (64 - cursor->field_bits);
	cursor->meaning = fields & daisy_low_mask(cursor->meaning_bits);
	fields >>= cursor->meaning_bits;
	cursor->tail = fields & daisy_low_mask(cursor->tail_bits);
	cursor->shared = fields >> cursor->tail_bits;
	cursor->field_at += cursor->field_bits;
	cursor->left--;
	return true;
}

#endif

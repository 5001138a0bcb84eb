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

/* See daisy_singles_out_below(). */
bool daisy_names_differ_from(const struct daisy_names *names, const struct daisy_key *child);

/*
 * Add the label that ends before byte @end to *@hash, and return where it starts.
 * The hash is not a secure one: whoever finds a collision gains only a search.
 */
static __always_inline u32 daisy_names_hash_label(u64 *hash, const struct daisy_key *name, u32 end)
{
	bool goes_on;
	u64 piece;

	do {
		goes_on = daisy_label_piece(name, &end, &piece);
		*hash = rol64((*hash ^ piece) * DAISY_NAMES_STEP, 32);
	} while (goes_on);
	return end;
}

/* The bits that a name sets in its word of the screen. */
static inline u64 daisy_names_screen_bits(u64 mixed, bool is_leaf)
{
	return daisy_four_bits(is_leaf ? mixed >> 12 : mixed);
}

/* A place in a block. Both positions count bits from @data. */
struct daisy_names_cursor {
	const u8 *data;
	u32 field_at; /* of the next name */
	u32 fields_end;
	u32 field_bits;
	u32 meaning_bits;
	u32 lengths_shift;
	u32 tail_bits;
	u32 tail_mask;

	/* The name last read. */
	u32 shared;
	u32 tail;
	u32 tail_at;
};

static __always_inline struct daisy_names_cursor daisy_names_block(const struct daisy_names *names,
								   u32 number)
{
	const struct daisy_names_block *block =
		(const void *)(names->data + le32_to_cpu(names->offsets[number]));
	u32 count = min_t(u32, names->count - number * DAISY_NAMES_BLOCK, DAISY_NAMES_BLOCK);
	u32 shared_bits = block->widths[0] & 0xf, tail_bits = block->widths[0] >> 4;
	u32 field_bits = shared_bits + tail_bits + block->widths[1];

	return (struct daisy_names_cursor){
		.data = block->data,
		.fields_end = count * field_bits,
		.field_bits = field_bits,
		.meaning_bits = block->widths[1],
		.lengths_shift = 64 - shared_bits - tail_bits,
		.tail_bits = tail_bits,
		.tail_mask = daisy_low_mask(tail_bits),
		.tail_at = count * field_bits,
	};
}

static __always_inline bool daisy_names_next(struct daisy_names_cursor *cursor)
{
	u32 lengths;

	cursor->tail_at += cursor->tail;
	if (cursor->field_at == cursor->fields_end)
		return false;
	lengths = daisy_peek(cursor->data, cursor->field_at) >> cursor->lengths_shift;
	cursor->tail = lengths & cursor->tail_mask;
	cursor->shared = lengths >> cursor->tail_bits;
	cursor->field_at += cursor->field_bits;
	return true;
}

/* The number of the meaning of the name last read. */
static __always_inline u32 daisy_names_meaning(const struct daisy_names_cursor *cursor)
{
	return daisy_peek(cursor->data, cursor->field_at - cursor->meaning_bits) >> 1 >>
	       (63 - cursor->meaning_bits);
}

#endif

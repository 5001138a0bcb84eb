// SPDX-License-Identifier: GPL-2.0-only
#include <search.h>

#include "plan/names/codes.h"
#include "plan/names/order.h"
#include "plan/names/pack.h"
#include "query/domain.h"
#include "query/exact_names.h"

/* This lets 1 in 30 of a miss's parents through. */
#define SCREEN_BITS_PER_NAME 8

struct packed_name {
	struct daisy_spelling spelling;
	u32 shared;
	u32 meaning;
};

struct known_meaning {
	struct daisy_meaning meaning;
	u32 number;
};

struct packer {
	const struct contents *contents;
	struct daisy_names_header header;
	u32 count;
	__le64 *screen;
	struct buffer leads;
	struct buffer offsets;
	struct buffer meanings;
	void *known_meanings; /* for tsearch() */
	struct spill *blocks;
	struct packed_name block[DAISY_NAMES_BLOCK];
};

/* Into zeros. @count is at most DAISY_PEEK_BITS, and @word has none set past those. */
static void put_high_bits(u8 *data, u32 *at, u64 word, u32 count)
{
	put_unaligned_be64(get_unaligned_be64(data + *at / 8) | word >> *at % 8, data + *at / 8);
	*at += count;
}

static void put_tail(u8 *data, u32 *at, const struct packed_name *name)
{
	for (u32 from = name->shared; from < name->spelling.length; from += DAISY_PEEK_BITS) {
		u32 count = min(name->spelling.length - from, DAISY_PEEK_BITS);

		put_high_bits(data, at,
			      daisy_high_bits(daisy_peek(name->spelling.bits, from), count), count);
	}
}

static u32 tail_of(const struct packed_name *name)
{
	return name->spelling.length - name->shared;
}

static void write_block(struct packer *packer, u32 count)
{
	const struct packed_name *names = packer->block;
	u32 shared_bits = 0, tail_bits = 0, meaning_bits = 0, field_bits, tails = 0, at = 0;
	u64 lead = get_unaligned_be64(names->spelling.bits);
	struct daisy_names_block *block;
	size_t size;

	for (u32 i = 0; i < count; i++) {
		shared_bits = max_t(u32, shared_bits, fls64(names[i].shared));
		tail_bits = max_t(u32, tail_bits, fls64(tail_of(&names[i])));
		meaning_bits = max_t(u32, meaning_bits, fls64(names[i].meaning));
		tails += tail_of(&names[i]);
	}
	field_bits = shared_bits + tail_bits + meaning_bits;

	put_unaligned_le64(lead, buffer_extend(&packer->leads, sizeof(__le64)));
	put_unaligned_le32(spill_size(packer->blocks),
			   buffer_extend(&packer->offsets, sizeof(__le32)));
	/* Bits are written by whole words. */
	size = sizeof(*block) + DIV_ROUND_UP(count * field_bits + tails, 8) + sizeof(u64);
	block = memset(spill_extend(packer->blocks, size), 0, size);
	spill_truncate(packer->blocks, spill_size(packer->blocks) - sizeof(u64));
	block->widths[0] = shared_bits | tail_bits << 4;
	block->widths[1] = meaning_bits;
	for (u32 i = 0; i < count; i++) {
		u64 fields = ((u64)names[i].shared << tail_bits | tail_of(&names[i]))
				     << meaning_bits |
			     names[i].meaning;

		put_high_bits(block->data, &at, fields << (64 - field_bits), field_bits);
	}
	for (u32 i = 0; i < count; i++)
		put_tail(block->data, &at, &names[i]);
}

static int compare_meanings(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct daisy_meaning));
}

static u32 number_meaning(struct packer *packer, struct daisy_meaning meaning)
{
	struct known_meaning **found = tfind(&meaning, &packer->known_meanings, compare_meanings);
	struct known_meaning *known;

	if (found)
		return (*found)->number;
	known = xcalloc(1, sizeof(*known));
	*known = (struct known_meaning){ meaning, packer->meanings.size / sizeof(meaning) };
	buffer_append(&packer->meanings, &meaning, sizeof(meaning));
	/* If the tree has no room, the meaning is only stored again. */
	tsearch(known, &packer->known_meanings, compare_meanings);
	return known->number;
}

static void add_to_screen(struct packer *packer, u64 hash, bool is_leaf)
{
	packer->screen[daisy_scale(hash, le32_to_cpu(packer->header.screen_words))] |=
		cpu_to_le64(daisy_names_screen_bits(hash, is_leaf));
}

/* Its spelling is in the block already. */
static void add_name(struct packer *packer, const struct name_facts *name,
		     struct daisy_meaning meaning)
{
	u32 place = packer->count++ % DAISY_NAMES_BLOCK, labels = name->labels;
	struct packed_name *packed = &packer->block[place];
	const struct daisy_spelling *own = &packed->spelling;

	packed->shared = place ? daisy_bits_shared(own->bits, 0, packed[-1].spelling.bits, 0,
						   min(own->length, packed[-1].spelling.length)) :
				 min(own->length, 63U);
	packed->meaning = number_meaning(packer, meaning);
	if (place == DAISY_NAMES_BLOCK - 1)
		write_block(packer, DAISY_NAMES_BLOCK);

	add_to_screen(packer, name->screen_hash, !meaning.below);
	packer->header.shallowest = min_t(u32, packer->header.shallowest, labels);
	packer->header.deepest = max_t(u32, packer->header.deepest, labels);
}

/* An exception overrules a listing, and a narrower scope overrules a tree. */
static void overrule(__le16 *answer, u16 value, enum daisy_scope scope)
{
	if (le16_to_cpu(*answer) != DAISY_NAMES_EXCEPTED &&
	    (!*answer || value == DAISY_NAMES_EXCEPTED || scope != DAISY_SCOPE_TREE))
		*answer = cpu_to_le16(value);
}

static void add_names(struct packer *packer, struct sorter *sorter)
{
	for (const struct sort_item *item = sorter_next(sorter); item;) {
		struct daisy_spelling *spelling =
			&packer->block[packer->count % DAISY_NAMES_BLOCK].spelling;
		struct daisy_meaning meaning = {};
		struct name_facts name;

		spelling->length = spelling_length(item);
		memset(mempcpy(spelling->bits, item->bytes, item->len), 0, 2 * sizeof(u64));
		do {
			name = *facts_of(item);
			if (name.scope != DAISY_SCOPE_BELOW)
				overrule(&meaning.self, name.value, name.scope);
			if (name.scope != DAISY_SCOPE_SELF)
				overrule(&meaning.below, name.value, name.scope);
			item = sorter_next(sorter);
		} while (item && spelling_length(item) == spelling->length &&
			 !memcmp(item->bytes, spelling->bits, item->len));
		add_name(packer, &name, meaning);
	}
	if (packer->count % DAISY_NAMES_BLOCK)
		write_block(packer, packer->count % DAISY_NAMES_BLOCK);
}

static void write_head(struct packer *packer, struct buffer *head)
{
	const struct buffer parts[] = {
		{ (u8 *)&packer->header, sizeof(packer->header) },
		{ (u8 *)packer->screen, le32_to_cpu(packer->header.screen_words) * sizeof(__le64) },
		packer->leads,
		packer->offsets,
		packer->meanings,
	};

	packer->header.count = cpu_to_le32(packer->count);
	packer->header.meanings = cpu_to_le32(packer->meanings.size / sizeof(struct daisy_meaning));
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		buffer_append(head, parts[i].data, parts[i].size);
}

static bool choose_codes(struct packer *packer)
{
	struct pair_counts counts = {};

	for (size_t number = 0; number < names_total(packer->contents); number++) {
		struct daisy_key name = name_numbered(packer->contents, number);

		if (!pair_counts_add(&counts, &name))
			return false;
	}
	codes_choose(&packer->header, &counts);
	return true;
}

const char *names_pack(struct store_plan *store, const struct contents *contents)
{
	struct packer packer = { .contents = contents, .blocks = &store->body };
	struct sorter sorter = {};
	size_t count, words;

	if (!choose_codes(&packer))
		return "an exact name has only letters, digits and \"-_.\"; give --fpr for a filter";
	count = names_in_order(&sorter, contents, &packer.header);
	words = DIV_ROUND_UP(count * SCREEN_BITS_PER_NAME, 64);
	packer.header.screen_words = cpu_to_le32(words);
	packer.header.shallowest = DAISY_DOMAIN_DEPTH_MAX;
	packer.screen = xcalloc(words, sizeof(*packer.screen));
	add_names(&packer, &sorter);
	sorter_free(&sorter);
	write_head(&packer, &store->head);
	store->bytes = store->head.size + spill_size(&store->body) + DAISY_NAMES_PADDING;

	free(packer.screen);
	buffer_free(&packer.leads);
	buffer_free(&packer.offsets);
	buffer_free(&packer.meanings);
	tdestroy(packer.known_meanings, free);
	return NULL;
}

// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
/*
 * Names are compressed, sorted, and kept as what each adds to the one before:
 *
 *	com.example		shares 0, adds com.example
 *	com.example.ads		shares 11, adds .ads
 *	com.exist		shares 6, adds ist
 *
 * but in bits. A lookup never decodes. It spells its own name in the same way,
 * finds the block by its lead, and compares only the tails that can tell.
 *
 * One pass over the name asks the screen about all its parents, and that ends
 * most misses. The name is then spelt once, and the parents that passed are searched
 * for, the longest first.
 */
#include "exact_names.h"

/* Enough for any two answers. */
#define MEANING_BITS_MAX 26

/* Bounds the work for a packet. */
#define SIBLING_BLOCKS_MAX 32

#define CACHE_LINE 64
#define USUAL_BLOCK_BYTES 256

/*
 * Order the cursor's name against @query, with which it agrees as far as it shares.
 * Sets *@matched to how far they agree in all.
 */
static __always_inline int compare_tail(const struct daisy_names_cursor *cursor,
					const struct daisy_spelling *query, u32 *matched)
{
	u32 rest = query->length - cursor->shared, most = min(cursor->tail, rest);
	u32 same =
		daisy_bits_shared(cursor->data, cursor->tail_at, query->bits, cursor->shared, most);

	*matched = cursor->shared + same;
	if (same == most)
		return (int)cursor->tail - (int)rest;
	return daisy_peek(query->bits, *matched) >> 63 ? -1 : 1;
}

/* At its first name. */
static __always_inline struct daisy_names_cursor enter_block(const struct daisy_names *names,
							     u32 block)
{
	const u8 *start = names->data + le32_to_cpu(names->offsets[block]);
	struct daisy_names_cursor cursor;

	for (u32 at = CACHE_LINE; at <= USUAL_BLOCK_BYTES; at += CACHE_LINE)
		__builtin_prefetch(start + at);
	cursor = daisy_names_block(names, block);
	daisy_names_next(&cursor);
	return cursor;
}

/* For a block whose lead is the query's own. */
static bool starts_after(const struct daisy_names *names, u32 block,
			 const struct daisy_spelling *query)
{
	struct daisy_names_cursor cursor = enter_block(names, block);
	u32 matched;

	return cursor.shared > query->length || compare_tail(&cursor, query, &matched) > 0;
}

/* The last block that does not start after @query, or else the first. */
static u32 find_block(const struct daisy_names *names, const struct daisy_spelling *query, u64 lead)
{
	u32 block = 0;

	for (u32 left = names->blocks; left > 1; left -= left / 2) {
		u32 middle = block + left / 2;
		u64 found = le64_to_cpu(names->leads[middle]);

		/* A hit's time goes to waiting for memory, so let the waits overlap. */
		__builtin_prefetch(&names->leads[block + left / 4]);
		__builtin_prefetch(&names->leads[middle + left / 4]);
		__builtin_prefetch(&names->offsets[middle]);
		if (unlikely(found == lead) && starts_after(names, middle, query))
			continue;
		block = found <= lead ? middle : block;
	}
	return block;
}

static const struct daisy_meaning *search(const struct daisy_names *names,
					  const struct daisy_spelling *query)
{
	u64 lead = daisy_high_bits(get_unaligned_be64(query->bits), query->length);
	u32 block = find_block(names, query, lead);
	u32 matched = 64 - fls64(lead ^ le64_to_cpu(names->leads[block]));
	struct daisy_names_cursor cursor = enter_block(names, block);

	matched = min(min(matched, query->length), cursor.shared);
	/* The name before is below the query. One that shares more with it is so too. */
	do {
		int order;

		if (cursor.shared > matched)
			continue;
		if (cursor.shared < matched)
			break;
		order = compare_tail(&cursor, query, &matched);
		if (order >= 0)
			return order ? NULL : &names->meanings[daisy_names_meaning(&cursor)];
	} while (daisy_names_next(&cursor));
	return NULL;
}

/* The name, and those of its parents, that passed the screen. */
struct candidates {
	u8 labels[DAISY_DOMAIN_DEPTH_MAX]; /* of each, ascending */
	u32 count;
	u32 start; /* of the last, in the name */
};

/* Out of line, so that a miss does not pay for its stack. */
static noinline u32 search_each(const struct daisy_names *names, const struct daisy_key *name,
				const struct candidates *found)
{
	struct daisy_key last =
		daisy_key_bytes(name->bytes + found->start, name->len - found->start);
	struct daisy_spelling query;
	u32 spelt = daisy_spell(&query, names->header, &last);
	bool is_whole = !found->start;

	for (u32 i = found->count; i--; is_whole = false) {
		const struct daisy_meaning *meaning;
		u32 answer;

		if (found->labels[i] > spelt)
			continue;
		query.length = query.lengths[found->labels[i] - 1];
		meaning = search(names, &query);
		answer = meaning ? le16_to_cpu(is_whole ? meaning->self : meaning->below) : 0;
		if (answer)
			return answer;
	}
	return DAISY_MISS;
}

static __always_inline bool passes_screen(const struct daisy_names *names, u64 hash, bool is_whole)
{
	u64 mixed = daisy_mix(hash);
	u64 unset = ~le64_to_cpu(names->screen[daisy_scale(mixed, names->screen_words)]);

	return (names->has_parents && !(daisy_names_screen_bits(mixed, false) & unset)) ||
	       (is_whole && names->has_leaves && !(daisy_names_screen_bits(mixed, true) & unset));
}

u32 daisy_names_answer(const struct daisy_names *names, const struct daisy_key *name)
{
	const struct daisy_key copy = *name;
	struct candidates found;
	u64 hash = names->seed;
	u32 end = name->len;

	found.count = 0;
	for (u32 labels = 1; labels <= names->deepest; labels++) {
		u32 start = daisy_names_hash_label(&hash, &copy, end);

		if (labels >= names->shallowest && unlikely(passes_screen(names, hash, !start))) {
			found.labels[found.count++] = labels;
			found.start = start;
		}
		if (!start)
			break;
		end = start - 1;
	}
	return found.count ? search_each(names, name, &found) : DAISY_MISS;
}

static bool means_other(const struct daisy_meaning *meaning, u32 answer)
{
	u32 self = le16_to_cpu(meaning->self), below = le16_to_cpu(meaning->below);

	return (self && self != answer) || (below && below != answer);
}

/* Among the names that begin with @start. */
static bool any_means_other(const struct daisy_names *names, const struct daisy_spelling *start,
			    u32 answer)
{
	const u64 lead = daisy_high_bits(get_unaligned_be64(start->bits), start->length);
	const u32 first = find_block(names, start, lead);

	for (u32 block = first; block < names->blocks; block++) {
		u32 matched = 64 - fls64(lead ^ le64_to_cpu(names->leads[block]));
		struct daisy_names_cursor cursor = enter_block(names, block);

		if (block - first == SIBLING_BLOCKS_MAX)
			return true;
		matched = min(matched, start->length);
		do {
			if (cursor.shared <= matched)
				compare_tail(&cursor, start, &matched);
			if (matched == start->length &&
			    means_other(&names->meanings[daisy_names_meaning(&cursor)], answer))
				return true;
		} while (daisy_names_next(&cursor));
		if (block > first && matched < start->length)
			break;
	}
	return false;
}

bool daisy_names_differ_from(const struct daisy_names *names, const struct daisy_key *child)
{
	struct daisy_key parent = *child;
	struct daisy_spelling start;
	u32 dot;
	u8 last;

	if (!daisy_domain_parent(&parent) ||
	    daisy_spell(&start, names->header, child) != daisy_domain_labels(&parent))
		return false;
	/* The spelling broke off after the dot that follows the parent's first label. */
	last = *parent.bytes;
	for (u32 at = 1; at < parent.len && parent.bytes[at] != '.'; at++)
		last = parent.bytes[at];
	dot = le16_to_cpu(names->header->codes[daisy_symbols[last]][daisy_symbols['.']]);
	if (!dot)
		return false;
	start.length += daisy_code_length(dot);
	return any_means_other(names, &start, daisy_names_answer(names, child));
}

static const char *check_codes(const struct daisy_names_header *header)
{
	for (u32 before = 0; before < DAISY_NAMES_SYMBOLS; before++) {
		for (u32 symbol = 0; symbol < DAISY_NAMES_SYMBOLS; symbol++) {
			u32 code = le16_to_cpu(header->codes[before][symbol]);
			u32 length = daisy_code_length(code);

			if (length > DAISY_NAMES_CODE_MAX || code >> 4 >> length ||
			    (code && !symbol))
				return "a store of names has a wrong code";
		}
	}
	return NULL;
}

static const char *open_meanings(struct daisy_names *names, u32 highest)
{
	for (u32 i = 0; i < le32_to_cpu(names->header->meanings); i++) {
		u32 self = le16_to_cpu(names->meanings[i].self);
		u32 below = le16_to_cpu(names->meanings[i].below);

		if ((self > highest && self != DAISY_NAMES_EXCEPTED) ||
		    (below > highest && below != DAISY_NAMES_EXCEPTED))
			return "a store of names has an answer that no label has";
		names->has_parents |= !!below;
		names->has_leaves |= !below;
		daisy_resched_every(i);
	}
	return NULL;
}

/* Takes the block off @rest, which padding follows. A wrong order can only change answers. */
static const char *check_block(const struct daisy_names *names, u32 number, struct daisy_span *rest)
{
	struct daisy_names_cursor cursor;
	u32 before = 64;

	if (le32_to_cpu(names->offsets[number]) != (u32)(rest->data - names->data) ||
	    !daisy_take(rest, sizeof(struct daisy_names_block)))
		return "a block of names is out of place";
	cursor = daisy_names_block(names, number);
	if (cursor.lengths_shift == 64 || cursor.meaning_bits > MEANING_BITS_MAX)
		return "a block of names has a wrong width";
	if (DIV_ROUND_UP(cursor.tail_at, 8) > rest->size)
		return "a block of names is cut short";

	while (daisy_names_next(&cursor)) {
		if (cursor.shared > before || cursor.shared + cursor.tail > DAISY_SPELLING_MAX)
			return "a stored name has a wrong length";
		if (daisy_names_meaning(&cursor) >= le32_to_cpu(names->header->meanings))
			return "a stored name has no meaning";
		before = cursor.shared + cursor.tail;
	}
	if (!daisy_take(rest, DIV_ROUND_UP(cursor.tail_at, 8)))
		return "a block of names is cut short";
	return NULL;
}

static const char *open_blocks(struct daisy_names *names, struct daisy_span section)
{
	names->data = section.data;
	section.size -= DAISY_NAMES_PADDING;
	for (u32 number = 0; number < names->blocks; number++) {
		const char *fault = check_block(names, number, &section);

		if (fault)
			return fault;
		daisy_resched_every(number * DAISY_NAMES_BLOCK);
	}
	if (section.size || !daisy_all_zero(section.data, DAISY_NAMES_PADDING))
		return "a store of names has bytes left over";
	return NULL;
}

static const char *names_open(struct daisy_store *store, struct daisy_span section,
			      const struct daisy_traits *traits)
{
	const struct daisy_names_header *header = daisy_take(&section, sizeof(*header));
	struct daisy_names *names = daisy_store_state(store, struct daisy_names);

	if (traits->key_type != DAISY_KEY_DOMAIN)
		return "a store of names holds only domains";
	if (!header)
		return "a store of names lacks its header";
	if (!header->count || !header->screen_words || header->reserved ||
	    header->deepest > DAISY_DOMAIN_DEPTH_MAX)
		return "the header of a store of names has a wrong field";
	names->header = header;
	names->seed = traits->seed.word[0];
	names->screen_words = le32_to_cpu(header->screen_words);
	names->shallowest = header->shallowest;
	names->deepest = header->deepest;
	names->count = le32_to_cpu(header->count);
	names->blocks = (names->count - 1) / DAISY_NAMES_BLOCK + 1;

	names->screen = daisy_take(&section, (u64)names->screen_words * sizeof(*names->screen));
	names->leads = daisy_take(&section, (u64)names->blocks * sizeof(*names->leads));
	names->offsets = daisy_take(&section, (u64)names->blocks * sizeof(*names->offsets));
	names->meanings =
		daisy_take(&section, (u64)le32_to_cpu(header->meanings) * sizeof(*names->meanings));
	if (!names->screen || !names->leads || !names->offsets || !names->meanings ||
	    section.size < DAISY_NAMES_PADDING)
		return "a store of names is cut short";
	return check_codes(header)			     ?:
		       open_meanings(names, traits->answers) ?:
							       open_blocks(names, section);
}

static u32 names_lookup(const struct daisy_store *store, const struct daisy_probe *probe)
{
	return daisy_names_answer(daisy_names_of(store), probe->key);
}

const struct daisy_store_ops daisy_names_ops = {
	.open = names_open,
	.lookup = names_lookup,
	.unhashed = BIT(DAISY_FORM_BYTES),
};

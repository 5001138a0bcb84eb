// SPDX-License-Identifier: GPL-2.0-only
#include "plan/names/codes.h"

#define SYMBOLS DAISY_NAMES_SYMBOLS

/* A top-level domain is stored about once in a block, however many names end in it. */
#define WEIGHT_OF_TOP 1
#define WEIGHT_OF_REST DAISY_NAMES_BLOCK

bool pair_counts_add(struct pair_counts *counts, const struct daisy_key *name)
{
	u32 before = 0, weight = WEIGHT_OF_TOP, end = name->len;

	for (;;) {
		u32 start = daisy_label_start(name, end);

		for (u32 at = start; at < end; at++) {
			u32 symbol = daisy_symbols[name->bytes[at]];

			if (!symbol)
				return false;
			counts->of[before][symbol] += weight;
			before = symbol;
		}
		if (start == end || !start)
			return start < end && name->len <= DAISY_DOMAIN_MAX;
		counts->of[before][daisy_symbols['.']] += weight;
		before = daisy_symbols['.'];
		weight = WEIGHT_OF_REST;
		end = start - 1;
	}
}

/* The lightest tree other than @but, or 0. A tree goes by one of its symbols. */
static u32 lightest(const u64 *weights, u32 but)
{
	u32 best = 0;

	for (u32 tree = 1; tree < SYMBOLS; tree++)
		if (weights[tree] && tree != but && (!best || weights[tree] < weights[best]))
			best = tree;
	return best;
}

/* Huffman's lengths, with no symbol lighter than @least. Returns the greatest. */
static u32 huffman(const u64 *counts, u64 least, u8 *lengths)
{
	u32 one, other, longest = 0;
	u64 weights[SYMBOLS];
	u8 tree_of[SYMBOLS];

	for (u32 symbol = 0; symbol < SYMBOLS; symbol++) {
		weights[symbol] = counts[symbol] ? max(counts[symbol], least) : 0;
		tree_of[symbol] = symbol;
		lengths[symbol] = 0;
	}
	for (;;) {
		one = lightest(weights, 0);
		other = lightest(weights, one);
		if (!other)
			break;
		weights[one] += weights[other];
		weights[other] = 0;
		for (u32 symbol = 1; symbol < SYMBOLS; symbol++) {
			if (tree_of[symbol] != one && tree_of[symbol] != other)
				continue;
			tree_of[symbol] = one;
			longest = max_t(u32, longest, ++lengths[symbol]);
		}
	}
	/* Even a sole symbol takes a bit, or nothing would tell that it is there. */
	if (one && !longest)
		lengths[one] = 1;
	return longest;
}

static void choose_row(__le16 *codes, const u64 *counts)
{
	u8 lengths[SYMBOLS];
	u32 next = 0;

	for (u64 least = 1; huffman(counts, least, lengths) > DAISY_NAMES_CODE_MAX;)
		least *= 2;
	for (u32 length = 1; length <= DAISY_NAMES_CODE_MAX; length++, next *= 2)
		for (u32 symbol = 1; symbol < SYMBOLS; symbol++)
			if (lengths[symbol] == length)
				codes[symbol] = cpu_to_le16(next++ << 4 | length);
}

void codes_choose(struct daisy_names_header *header, const struct pair_counts *counts)
{
	for (u32 before = 0; before < SYMBOLS; before++)
		choose_row(header->codes[before], counts->of[before]);
}

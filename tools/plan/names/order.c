// SPDX-License-Identifier: GPL-2.0-only
/*
 * To keep every spelling, or qsort()'s second array, would take more memory than
 * reading the list did. So this sorts in place by a piece of each spelling, and
 * spells the names that tie once more for their next piece.
 */
#include "plan/names/order.h"
#include "query/domain.h"

#define FEW 48

struct handle {
	u64 piece; /* DAISY_PEEK_BITS bits, then a byte: how many are real, or 1 more if it goes on */
	u32 number;
} __packed;

struct sorting {
	const struct contents *contents;
	const struct daisy_names_header *header;
	const struct handle *end; /* of them all */
};

static void insertion_sort(struct handle *handles, size_t count)
{
	for (size_t i = 1; i < count; i++) {
		struct handle moved = handles[i];
		size_t to = i;

		for (; to && handles[to - 1].piece > moved.piece; to--)
			handles[to] = handles[to - 1];
		handles[to] = moved;
	}
}

/* By the byte at @shift, and then by those below it. */
static void radix_sort(struct handle *handles, size_t count, int shift)
{
	u32 next[U8_MAX + 1], end[U8_MAX + 1] = {}, start = 0;

	if (count <= FEW) {
		insertion_sort(handles, count);
		return;
	}
	for (size_t i = 0; i < count; i++)
		end[(u8)(handles[i].piece >> shift)]++;
	for (u32 byte = 0; byte <= U8_MAX; byte++) {
		next[byte] = byte ? end[byte - 1] : 0;
		end[byte] += next[byte];
	}
	for (u32 byte = 0; byte <= U8_MAX; start = end[byte++]) {
		while (next[byte] < end[byte]) {
			struct handle *here = &handles[next[byte]];
			struct handle *there = &handles[next[(u8)(here->piece >> shift)]++];

			swap(*here, *there);
		}
		if (shift && end[byte] - start > 1)
			radix_sort(handles + start, end[byte] - start, shift - 8);
	}
}

static u64 piece_of(const struct sorting *sorting, u32 number, u32 from)
{
	struct daisy_key name = name_numbered(sorting->contents, number);
	struct daisy_spelling spelling;
	u32 left;

	daisy_spell(&spelling, sorting->header, &name);
	left = spelling.length - from;
	return daisy_high_bits(daisy_peek(spelling.bits, from), min(left, DAISY_PEEK_BITS)) |
	       min(left, DAISY_PEEK_BITS + 1);
}

/* Their spellings all go on past bit @from, and agree up to it. */
static void sort_from(const struct sorting *sorting, struct handle *handles, size_t count, u32 from)
{
	for (struct handle *at = handles; at < handles + count; at++) {
		if (sorting->end - at > (ptrdiff_t)(2 * READ_AHEAD))
			read_ahead(sorting->contents->list, at[READ_AHEAD].number,
				   at[2 * READ_AHEAD].number);
		at->piece = piece_of(sorting, at->number, from);
	}
	radix_sort(handles, count, 56);

	for (struct handle *end = handles + count; handles < end; handles += count) {
		for (count = 1; handles + count < end && handles[count].piece == handles->piece;)
			count++;
		if (count > 1 && (u8)handles->piece > DAISY_PEEK_BITS)
			sort_from(sorting, handles, count, from + DAISY_PEEK_BITS);
	}
}

static bool is_relisted(const struct list *relisted, struct daisy_key name)
{
	for (name.scope = 0; relisted && name.scope < DAISY_SCOPES; name.scope++)
		if (list_find(relisted, &name))
			return true;
	return false;
}

static bool is_below_exception(const struct contents *contents, struct daisy_key name)
{
	struct daisy_tries tries;

	if (!contents->exceptions->count || is_relisted(contents->relisted, name))
		return false;
	daisy_tries_start(&tries, &name, DAISY_ALL_SCOPES, daisy_domain_labels(&name) - 1);
	while (daisy_tries_next(&tries)) {
		if (list_find(contents->exceptions, &tries.key))
			return true;
		if (contents->relisted && list_find(contents->relisted, &tries.key))
			break;
	}
	return false;
}

u32 *names_in_order(const struct contents *contents, const struct daisy_names_header *header,
		    size_t *count)
{
	struct handle *handles = xcalloc(names_total(contents), sizeof(*handles));
	void *memory = handles;
	u32 *numbers = memory;

	*count = 0;
	for (size_t number = 0; number < names_total(contents); number++)
		if (!is_below_exception(contents, name_numbered(contents, number)))
			handles[(*count)++].number = number;
	sort_from(&(struct sorting){ contents, header, handles + *count }, handles, *count, 0);

	for (size_t i = 0; i < *count; i++)
		numbers[i] = handles[i].number;
	return xreallocarray(numbers, *count, sizeof(*numbers));
}

// SPDX-License-Identifier: GPL-2.0-only
/*
 * Flattening is a sweep from the lowest address up. A heap holds the intervals
 * that have begun, the narrowest on top. The top gives the value until it ends
 * or another begins, and intervals that have ended are dropped as they surface:
 *
 *	listed	|------------ a ------------|
 *		        |--- b ---|     |-------- a --------|
 *	flat	|-- a --|--- b ---|----------- a -----------|
 */
#include "input/address.h"
#include "input/intervals.h"

struct interval {
	struct daisy_ip6 first;
	struct daisy_ip6 last;
	struct claim claim;
};

struct sweep {
	const struct arbiter *arbiter;
	enum daisy_key_form form;
	struct interval *intervals;
	size_t count;
	u32 *heap; /* places in @intervals */
	size_t open;
	struct range6 piece; /* may still grow; none while its value is 0 */
	struct buffer flat; /* of struct range4 or range6 */
};

void intervals_add(struct intervals *intervals, const struct daisy_key *first,
		   const struct daisy_key *last, const struct claim *claim)
{
	struct interval interval = { address_number(first), address_number(last), *claim };

	/* A range is stored exactly, so its score does not matter. */
	interval.claim.score = 0;
	buffer_append(&intervals->family[first->form], &interval, sizeof(interval));
}

static int compare_ends(const struct interval *a, const struct interval *b)
{
	return daisy_ip6_compare(a->first, b->first) ?: daisy_ip6_compare(a->last, b->last);
}

static int compare_intervals(const void *left, const void *right)
{
	const struct interval *a = left, *b = right;
	int order = compare_ends(a, b);

	return order ?: (a->claim.line > b->claim.line) - (a->claim.line < b->claim.line);
}

static struct daisy_key key_of(const struct sweep *sweep, struct daisy_ip6 number)
{
	if (sweep->form == DAISY_FORM_IP4)
		return daisy_key_ip4(number.low);
	return (struct daisy_key){ .form = DAISY_FORM_IP6, .ip6 = number };
}

static int settle_duplicates(struct sweep *sweep)
{
	struct interval *kept = sweep->intervals;
	struct entry entry = { .is_range = true };

	for (size_t i = 1; i < sweep->count; i++) {
		if (compare_ends(kept, &sweep->intervals[i])) {
			*++kept = sweep->intervals[i];
			continue;
		}
		entry.key = key_of(sweep, kept->first);
		entry.last = key_of(sweep, kept->last);
		if (arbiter_settle(sweep->arbiter, &entry, &kept->claim,
				   &sweep->intervals[i].claim))
			return -1;
	}
	sweep->count = kept + 1 - sweep->intervals;
	return 0;
}

static bool prevails(const struct sweep *sweep, u32 one, u32 other)
{
	const struct interval *a = &sweep->intervals[one], *b = &sweep->intervals[other];
	int order = daisy_ip6_compare(ip6_minus(a->last, a->first), ip6_minus(b->last, b->first));

	return order ? order < 0 : arbiter_prefers(sweep->arbiter, &a->claim, &b->claim);
}

static void heap_push(struct sweep *sweep, u32 interval)
{
	size_t at = sweep->open++;

	for (; at && prevails(sweep, interval, sweep->heap[(at - 1) / 2]); at = (at - 1) / 2)
		sweep->heap[at] = sweep->heap[(at - 1) / 2];
	sweep->heap[at] = interval;
}

static void heap_pop(struct sweep *sweep)
{
	u32 *heap = sweep->heap, sinking = heap[--sweep->open];
	size_t at = 0;

	for (size_t child = 1; child < sweep->open; child = 2 * at + 1) {
		if (child + 1 < sweep->open && prevails(sweep, heap[child + 1], heap[child]))
			child++;
		if (!prevails(sweep, heap[child], sinking))
			break;
		heap[at] = heap[child];
		at = child;
	}
	heap[at] = sinking;
}

static void finish_piece(struct sweep *sweep)
{
	const struct range6 *piece = &sweep->piece;
	struct range4 narrow = { piece->first.low, piece->last.low, piece->value };

	if (piece->value && sweep->form == DAISY_FORM_IP4)
		buffer_append(&sweep->flat, &narrow, sizeof(narrow));
	else if (piece->value)
		buffer_append(&sweep->flat, piece, sizeof(*piece));
}

static void add_piece(struct sweep *sweep, struct range6 piece)
{
	if (piece.value == sweep->piece.value &&
	    !daisy_ip6_compare(piece.first, ip6_next(sweep->piece.last))) {
		sweep->piece.last = piece.last;
		return;
	}
	finish_piece(sweep);
	sweep->piece = piece;
}

static void run_sweep(struct sweep *sweep)
{
	const struct interval *intervals = sweep->intervals;
	struct daisy_ip6 at = {};
	size_t next = 0;

	while (sweep->open || next < sweep->count) {
		const struct interval *top;
		struct daisy_ip6 last;

		if (!sweep->open)
			at = intervals[next].first;
		while (next < sweep->count && !daisy_ip6_compare(intervals[next].first, at))
			heap_push(sweep, next++);

		top = &intervals[sweep->heap[0]];
		last = top->last;
		if (next < sweep->count && daisy_ip6_compare(intervals[next].first, last) <= 0)
			last = ip6_previous(intervals[next].first);
		add_piece(sweep, (struct range6){ at, last, top->claim.value });

		while (sweep->open && daisy_ip6_compare(intervals[sweep->heap[0]].last, last) <= 0)
			heap_pop(sweep);
		at = ip6_next(last);
	}
	finish_piece(sweep);
}

static int flatten(struct buffer *listed, struct sweep *sweep)
{
	sweep->intervals = (struct interval *)listed->data;
	sweep->count = listed->size / sizeof(struct interval);
	if (!sweep->count)
		return 0;
	qsort(sweep->intervals, sweep->count, sizeof(struct interval), compare_intervals);
	if (settle_duplicates(sweep))
		return -1;
	listed->size = sweep->count * sizeof(struct interval);

	sweep->heap = xcalloc(sweep->count, sizeof(*sweep->heap));
	run_sweep(sweep);
	free(sweep->heap);
	return 0;
}

int intervals_flatten(struct intervals *intervals, const struct arbiter *arbiter, struct list *list)
{
	struct sweep sweep4 = { .arbiter = arbiter, .form = DAISY_FORM_IP4 };
	struct sweep sweep6 = { .arbiter = arbiter, .form = DAISY_FORM_IP6 };
	int error = flatten(&intervals->family[DAISY_FORM_IP4], &sweep4) ?:
			    flatten(&intervals->family[DAISY_FORM_IP6], &sweep6);

	free(list->ranges4);
	list->ranges4 = (struct range4 *)sweep4.flat.data;
	list->range4_count = sweep4.flat.size / sizeof(struct range4);
	free(list->ranges6);
	list->ranges6 = (struct range6 *)sweep6.flat.data;
	list->range6_count = sweep6.flat.size / sizeof(struct range6);
	return error;
}

void intervals_free(struct intervals *intervals)
{
	buffer_free(&intervals->family[DAISY_FORM_IP4]);
	buffer_free(&intervals->family[DAISY_FORM_IP6]);
}

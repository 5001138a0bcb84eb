// SPDX-License-Identifier: GPL-2.0-only
#include "input/intervals.h"
#include "list/spans.h"

struct listed_range {
	struct interval ends;
	struct claim claim;
	double cut_from;
};

/* Of one family. */
struct flattening {
	const struct arbiter *arbiter;
	enum daisy_key_form form;
	struct range6 piece; /* may still grow; none while its value is 0 */
	struct buffer flat; /* of struct range4 or range6 */
};

void intervals_add(struct intervals *intervals, const struct daisy_key *first,
		   const struct daisy_key *last, double cut_from, const struct claim *claim)
{
	struct listed_range range = { { address_number(first), address_number(last) },
				      *claim,
				      cut_from };

	/* A range is stored exactly, so its score does not matter. */
	range.claim.score = 0;
	buffer_append(&intervals->family[first->form], &range, sizeof(range));
}

static int compare_ranges(const void *left, const void *right)
{
	const struct listed_range *a = left, *b = right;
	int order = interval_compare(&a->ends, &b->ends);

	order = order ?: (a->cut_from > b->cut_from) - (a->cut_from < b->cut_from);
	return order ?: (a->claim.line > b->claim.line) - (a->claim.line < b->claim.line);
}

/* Databases come in order, and qsort() would take half their size again. */
static void sort_ranges(struct listed_range *ranges, size_t count)
{
	size_t sorted = 1;

	while (sorted < count && compare_ranges(&ranges[sorted - 1], &ranges[sorted]) <= 0)
		sorted++;
	if (sorted < count)
		qsort(ranges, count, sizeof(*ranges), compare_ranges);
}

static int settle_duplicates(const struct flattening *job, struct listed_range *ranges,
			     size_t *count)
{
	struct listed_range *kept = ranges;
	struct entry entry = { .is_range = true };

	for (size_t i = 1; i < *count; i++) {
		if (interval_compare(&kept->ends, &ranges[i].ends) ||
		    kept->cut_from != ranges[i].cut_from) {
			*++kept = ranges[i];
			continue;
		}
		entry.key = address_key(job->form, kept->ends.first);
		entry.last = address_key(job->form, kept->ends.last);
		if (arbiter_settle(job->arbiter, &entry, &kept->claim, &ranges[i].claim))
			return -1;
	}
	*count = kept + 1 - ranges;
	return 0;
}

static int compare_widths(const struct listed_range *a, const struct listed_range *b)
{
	double one, other;

	if (!a->cut_from && !b->cut_from)
		return interval_compare_widths(&a->ends, &b->ends);
	one = a->cut_from ?: interval_size(a->ends);
	other = b->cut_from ?: interval_size(b->ends);
	return (one > other) - (one < other);
}

static bool is_narrower(const void *one, const void *other, void *context)
{
	const struct listed_range *a = one, *b = other;
	const struct flattening *job = context;
	int order = compare_widths(a, b);

	return order ? order < 0 : arbiter_prefers(job->arbiter, &a->claim, &b->claim);
}

static void finish_piece(struct flattening *job)
{
	const struct range6 *piece = &job->piece;
	struct range4 narrow = { piece->first.low, piece->last.low, piece->value };

	if (piece->value && job->form == DAISY_FORM_IP4)
		buffer_append(&job->flat, &narrow, sizeof(narrow));
	else if (piece->value)
		buffer_append(&job->flat, piece, sizeof(*piece));
}

static void add_piece(struct interval piece, const void *range, void *context)
{
	u16 value = ((const struct listed_range *)range)->claim.value;
	struct flattening *job = context;

	if (value == job->piece.value &&
	    !daisy_ip6_compare(piece.first, ip6_next(job->piece.last))) {
		job->piece.last = piece.last;
		return;
	}
	finish_piece(job);
	job->piece = (struct range6){ piece.first, piece.last, value };
}

static int flatten(struct buffer *listed, struct flattening *job)
{
	struct listed_range *ranges = (struct listed_range *)listed->data;
	size_t count = listed->size / sizeof(*ranges);

	if (!count)
		return 0;
	sort_ranges(ranges, count);
	if (settle_duplicates(job, ranges, &count))
		return -1;
	listed->size = count * sizeof(*ranges);
	sweep_run(&(struct sweep){ ranges, count, sizeof(*ranges), is_narrower, add_piece, job });
	finish_piece(job);
	return 0;
}

int intervals_flatten(struct intervals *intervals, const struct arbiter *arbiter, struct list *list)
{
	struct flattening job4 = { .arbiter = arbiter, .form = DAISY_FORM_IP4 };
	struct flattening job6 = { .arbiter = arbiter, .form = DAISY_FORM_IP6 };
	int error = flatten(&intervals->family[DAISY_FORM_IP4], &job4) ?:
			    flatten(&intervals->family[DAISY_FORM_IP6], &job6);

	free(list->ranges4);
	list->ranges4 = (struct range4 *)job4.flat.data;
	list->range4_count = job4.flat.size / sizeof(struct range4);
	free(list->ranges6);
	list->ranges6 = (struct range6 *)job6.flat.data;
	list->range6_count = job6.flat.size / sizeof(struct range6);
	return error;
}

void intervals_free(struct intervals *intervals)
{
	buffer_free(&intervals->family[DAISY_FORM_IP4]);
	buffer_free(&intervals->family[DAISY_FORM_IP6]);
}

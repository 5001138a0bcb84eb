// SPDX-License-Identifier: GPL-2.0-only
/*
 * A merge sort of a log. Each stretch that fits in memory is read, sorted by
 * radix, and written back as a run. The runs then meet in a tournament.
 */
#include "base/sorter.h"

/* For a run's items, which take about as much again to sort. */
#define RUN_SIZE (3U << 20)
#define RUN_ITEMS (128U << 10)
/* What all runs together read ahead while they are merged. */
#define MERGE_SIZE (2U << 20)

#define PIECE_BYTES 7
#define GOES_ON 0xff
#define FEW 32

struct handle {
	u64 piece;
	u32 offset;
} __packed;

/* A stretch of the log that is being read. */
struct sort_run {
	u64 unread;
	u64 end;
	struct buffer ahead;
	size_t taken; /* of @ahead */
	const struct sort_item *item; /* NULL at the end */
	u64 piece; /* its first */
};

static size_t item_size(const struct sorter *sorter, const struct sort_item *item)
{
	return sizeof(*item) + item->len + sorter->payload_size;
}

u8 *sorter_add(struct sorter *sorter, const void *bytes, u16 len, u8 rank)
{
	const struct sort_item head = { len, rank };
	struct sort_item *item = spill_extend(&sorter->log, item_size(sorter, &head));

	sorter->largest = max(sorter->largest, item_size(sorter, &head));
	*item = head;
	return mempcpy(item->bytes, bytes, len);
}

/*
 * Seven bytes of @item from @depth on, and one that tells how it ends, if it does.
 * A word is read whatever the length, so buffers of items have one to spare.
 */
static u64 piece_of(const struct sort_item *item, size_t depth)
{
	const u64 word = get_unaligned_be64(item->bytes + depth);
	const size_t left = item->len - depth;

	if (left > PIECE_BYTES)
		return word | GOES_ON;
	return (word & ~(U64_MAX >> 8 * left)) | left << 4 | item->rank;
}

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

/* By the highest eight bits in which the pieces differ, and then by the rest. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than a piece has bytes */
static void radix_sort(struct handle *handles, struct handle *spare, size_t count)
{
	u32 next[U8_MAX + 2] = {}, start = 0;
	u64 differing = 0;
	int shift;

	for (size_t i = 1; i < count; i++)
		differing |= handles[i].piece ^ handles->piece;
	if (!differing)
		return;
	shift = max((int)fls64(differing) - 8, 0);
	for (size_t i = 0; i < count; i++)
		next[(u8)(handles[i].piece >> shift) + 1]++;
	for (u32 byte = 1; byte <= U8_MAX; byte++)
		next[byte] += next[byte - 1];
	for (size_t i = 0; i < count; i++)
		spare[next[(u8)(handles[i].piece >> shift)]++] = handles[i];
	memcpy(handles, spare, count * sizeof(*handles));
	for (u32 byte = 0; start < count; start = next[byte++]) {
		if (next[byte] - start > FEW)
			radix_sort(handles + start, spare, next[byte] - start);
		else
			insertion_sort(handles + start, next[byte] - start);
	}
}

/* The items all go on past byte @depth, and agree up to it. Ties keep their order. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than an item has pieces */
static void sort_from(const u8 *items, struct handle *handles, struct handle *spare, size_t count,
		      size_t depth)
{
	for (size_t i = 0; i < count; i++)
		handles[i].piece = piece_of((const void *)(items + handles[i].offset), depth);
	if (count > FEW)
		radix_sort(handles, spare, count);
	else
		insertion_sort(handles, count);

	for (struct handle *end = handles + count; handles < end; handles += count) {
		for (count = 1; handles + count < end && handles[count].piece == handles->piece;)
			count++;
		if (count > 1 && (u8)handles->piece == GOES_ON)
			sort_from(items, handles, spare, count, depth + PIECE_BYTES);
	}
}

/* Returns NULL unless a whole item starts at @at, among the @size bytes of @items. */
static const struct sort_item *item_at(const struct sorter *sorter, const u8 *items, size_t size,
				       size_t at)
{
	const struct sort_item *item = (const void *)(items + at);

	return size - at >= sizeof(*item) && size - at >= item_size(sorter, item) ? item : NULL;
}

static void write_run(struct sorter *sorter, u64 offset, const u8 *items,
		      const struct handle *handles, size_t count)
{
	u8 *out = xreallocarray(NULL, SPILL_WINDOW + sorter->largest, 1);

	for (size_t i = 0, size = 0; i < count; i++) {
		const struct sort_item *item = (const void *)(items + handles[i].offset);

		memcpy(out + size, item, item_size(sorter, item));
		size += item_size(sorter, item);
		if (size < SPILL_WINDOW && i + 1 < count)
			continue;
		spill_write(&sorter->log, offset, out, size);
		offset += size;
		size = 0;
	}
	free(out);
}

static void make_runs(struct sorter *sorter)
{
	const u64 total = spill_size(&sorter->log);
	const size_t room = min_t(u64, total, RUN_SIZE);
	const size_t most = min_t(size_t, room / sizeof(struct sort_item), RUN_ITEMS);
	struct handle *handles = xreallocarray(NULL, 2 * most, sizeof(*handles));
	u8 *items = xcalloc(room + sizeof(u64), 1);
	struct buffer runs = {};

	for (struct sort_run run = {}; run.end < total; run.unread = run.end) {
		size_t size = min_t(u64, total - run.unread, room), count = 0, at = 0;
		const struct sort_item *item;

		spill_read(&sorter->log, run.unread, items, size);
		for (; count < most && (item = item_at(sorter, items, size, at)); count++) {
			handles[count].offset = at;
			at += item_size(sorter, item);
		}
		sort_from(items, handles, handles + count, count, 0);
		write_run(sorter, run.unread, items, handles, count);
		run.end += at;
		buffer_append(&runs, &run, sizeof(run));
	}
	free(handles);
	free(items);
	sorter->runs = (struct sort_run *)runs.data;
	sorter->run_count = runs.size / sizeof(*sorter->runs);
}

static void run_next(const struct sorter *sorter, struct sort_run *run)
{
	struct buffer *ahead = &run->ahead;

	run->item = item_at(sorter, ahead->data, ahead->size, run->taken);
	if (!run->item) {
		run->unread -= ahead->size - run->taken;
		ahead->size = min_t(u64, run->end - run->unread, ahead->room);
		spill_read(&sorter->log, run->unread, ahead->data, ahead->size);
		run->unread += ahead->size;
		run->taken = 0;
		run->item = item_at(sorter, ahead->data, ahead->size, 0);
	}
	run->piece = run->item ? piece_of(run->item, 0) : U64_MAX;
	run->taken += run->item ? item_size(sorter, run->item) : 0;
}

static void run_start(const struct sorter *sorter, struct sort_run *run, size_t room)
{
	run->ahead.room = min_t(u64, max(room, sorter->largest), run->end - run->unread);
	run->ahead.data = xcalloc(run->ahead.room + sizeof(u64), 1);
	run_next(sorter, run);
}

int sorter_replay(const struct sorter *sorter, size_t first, size_t end,
		  int (*visit)(const struct sort_item *item, void *context), void *context)
{
	struct sort_run run = { .end = spill_size(&sorter->log) };
	int err = 0;

	run_start(sorter, &run, SPILL_WINDOW);
	for (size_t i = 0; i < end && run.item && !err; i++, run_next(sorter, &run))
		err = i < first ? 0 : visit(run.item, context);
	buffer_free(&run.ahead);
	return err;
}

static bool is_before(const struct sort_run *a, const struct sort_run *b)
{
	int order;

	if (likely(a->piece != b->piece))
		return a->piece < b->piece;
	if (!a->item || !b->item)
		return a->item;
	order = memcmp(a->item->bytes, b->item->bytes, min(a->item->len, b->item->len));
	order = order ?: a->item->len - b->item->len;
	order = order ?: a->item->rank - b->item->rank;
	return order ? order < 0 : a < b;
}

/* Match i is between the winners of 2i and 2i + 1. The runs themselves follow the matches. */
static void play(struct sorter *sorter, size_t match)
{
	const u32 *pair = sorter->winners + 2 * match;

	sorter->winners[match] = pair[is_before(sorter->runs + pair[1], sorter->runs + pair[0])];
}

static void begin(struct sorter *sorter)
{
	size_t count;

	make_runs(sorter);
	count = sorter->run_count;
	sorter->winners = xcalloc(2 * count, sizeof(*sorter->winners));
	for (size_t i = 0; i < count; i++) {
		run_start(sorter, &sorter->runs[i],
			  min_t(size_t, MERGE_SIZE / count, SPILL_WINDOW));
		sorter->winners[count + i] = i;
	}
	while (count-- > 1)
		play(sorter, count);
}

const struct sort_item *sorter_next(struct sorter *sorter)
{
	if (!spill_size(&sorter->log))
		return NULL;
	if (sorter->winners) {
		const u32 last = sorter->winners[1];

		run_next(sorter, &sorter->runs[last]);
		for (size_t match = (sorter->run_count + last) / 2; match; match /= 2)
			play(sorter, match);
	} else {
		begin(sorter);
	}
	return sorter->runs[sorter->winners[1]].item;
}

void sorter_free(struct sorter *sorter)
{
	for (size_t i = 0; i < sorter->run_count; i++)
		buffer_free(&sorter->runs[i].ahead);
	free(sorter->runs);
	free(sorter->winners);
	spill_free(&sorter->log);
	*sorter = (struct sorter){};
}

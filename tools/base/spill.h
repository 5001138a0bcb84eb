/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Growing bytes that move to a nameless file once they are many. Without a disk
 * that has room they stay in memory, so nothing here fails: see memory.h.
 */
#ifndef DAISY_BASE_SPILL_H
#define DAISY_BASE_SPILL_H

#include <stdint.h>

#include "base/memory.h"

/* All zeros is empty. */
struct spill {
	u64 stored; /* the first bytes, which are in @fd */
	int fd; /* open if there are any */
	struct buffer tail; /* the others */
};

/* Files go to the first that is on a disk: $TMPDIR, /var/tmp, or this @folder. */
void spill_offer(const char *folder);

static inline u64 spill_size(const struct spill *spill)
{
	return spill->stored + spill->tail.size;
}

void spill_make_room(struct spill *spill, size_t size);

/* Add @size bytes for the caller to fill. They stay where they are until more are added. */
static inline void *spill_extend(struct spill *spill, size_t size)
{
	struct buffer *tail = &spill->tail;

	if (unlikely(tail->room - tail->size <= size))
		spill_make_room(spill, size);
	tail->size += size;
	return tail->data + tail->size - size;
}

static inline void *spill_append(struct spill *spill, const void *data, size_t size)
{
	return memcpy(spill_extend(spill, size), data, size);
}

/* Both are for bytes that were added. Threads may read at the same time. */
void spill_read(const struct spill *spill, u64 offset, void *data, size_t size);
void spill_write(struct spill *spill, u64 offset, const void *data, size_t size);

void spill_truncate(struct spill *spill, u64 size);
void spill_free(struct spill *spill);

/* Empty @spill into an array, which maps the file if there is one. Never NULL. */
void *spill_map(struct spill *spill);
/* Free such an array, or one from malloc(). */
void spill_unmap(void *array);

/* The kernel maps this much around a page that is read. */
#define SPILL_WINDOW (64U << 10)

extern _Thread_local uintptr_t spill_last_window;
void spill_enter(const void *place);

/*
 * Tell of a @place in an array that is about to be read. After every few windows
 * the mapped arrays give their pages back, so a pass in order takes little memory.
 * Pointers stay good, and to leave this out costs only pages of the file's cache.
 */
static inline void spill_touch(const void *place)
{
	if (unlikely((uintptr_t)place / SPILL_WINDOW != spill_last_window))
		spill_enter(place);
}

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Small items dealt out to bins, so that each bin can be worked on alone. They share one spill. */
#ifndef DAISY_BASE_BINS_H
#define DAISY_BASE_BINS_H

#include "base/spill.h"

#define BINS 256
/* Bytes that are stored and read together. An item's size divides this. */
#define BIN_CHUNK 4096

struct bin {
	struct buffer offsets; /* of its full chunks in the spill, as u64 */
	struct buffer rest;
};

/* All zeros is empty. */
struct bins {
	struct spill chunks;
	struct bin bin[BINS];
};

void bins_make_room(struct bins *bins, u8 number, size_t size);

static inline void bins_add(struct bins *bins, u8 number, const void *item, size_t size)
{
	struct buffer *rest = &bins->bin[number].rest;

	if (unlikely(rest->size == rest->room))
		bins_make_room(bins, number, size);
	memcpy(rest->data + rest->size, item, size);
	rest->size += size;
}

/* In bytes. */
u64 bins_size(const struct bins *bins, u8 number);
void bins_truncate(struct bins *bins, u8 number, u64 size);

/* Copy chunk @i of a bin to @chunk, and return its size: 0 past the end. */
size_t bins_read(const struct bins *bins, u8 number, size_t i, void *chunk);

void bins_free(struct bins *bins);

#endif

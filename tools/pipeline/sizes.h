/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How large each download of an image is, and was in the week before. An image
 * hands this on to the next in its notes, for the guard "feed":
 *
 *	size=ID UNTIL KIND ENTRIES ADDRESSES4 ADDRESSES6 NAME
 */
#ifndef DAISY_PIPELINE_SIZES_H
#define DAISY_PIPELINE_SIZES_H

#include "pipeline/build_options.h"

#define SIZE_NOTE "size"
#define SIZES_KEPT (7 * 86400ULL) /* seconds */

enum size_kind {
	SIZE_OF_LIST = 'l',
	SIZE_OF_EXCEPTIONS = 'e',
	SIZE_OF_OWN = 'o', /* a file of the operator's */
	SIZE_OF_UNFINISHED = 'u', /* one that a program still had open for writing */
};

struct size_mark {
	u64 id; /* of the source, with all that chooses among its rows */
	u64 until; /* when this edition was replaced; 0 for the image's own */
	char kind; /* enum size_kind */
	struct source_size size;
	const char *name; /* borrowed; empty where no refusal can need it */
};

/* For each source, the older marks come first. The owner frees @marks. */
struct sizes {
	struct size_mark *marks;
	size_t count;
};

/* Add the value of a note, unless it is damaged. */
void sizes_take_note(struct sizes *sizes, const char *value);

static inline bool size_is_recent(const struct size_mark *mark, u64 now)
{
	return !mark->until || now < mark->until + SIZES_KEPT;
}

/* The note of @source, which has been read, after those of @former that still tell something. */
void notes_of_size(struct buffer *notes, const struct source *source,
		   const struct input_options *options, const struct sizes *former);

#endif

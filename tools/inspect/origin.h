/* SPDX-License-Identifier: GPL-2.0-only */
/* Where a key is listed. An image cannot tell, so its sources are read again. */
#ifndef DAISY_INSPECT_ORIGIN_H
#define DAISY_INSPECT_ORIGIN_H

#include "host/images.h"

struct place {
	const char *source;
	u32 line;
	char *entry; /* the key, range or parent domain that stands there */
	bool is_exception;
	unsigned int distance; /* in bits; 0 but for the layout "near" */
};

/* A source that could not be searched, and the rest of a sentence about it. */
struct doubt {
	const char *source;
	const char *reason;
};

struct origin {
	struct place *places; /* in unchanged sources: the first few, and the first of each */
	size_t count;
	struct doubt *doubts;
	size_t doubt_count;
	const char *built_from; /* the publisher's sources, if the image came signed */
};

/* @is_excepted is what the image says of @key. @origin borrows from @meta. */
void origin_find(struct origin *origin, const struct daisy_image_header *header,
		 const struct image_meta *meta, const struct daisy_key *key, bool is_excepted);
void origin_free(struct origin *origin);

#endif

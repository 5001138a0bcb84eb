/* SPDX-License-Identifier: GPL-2.0-only */
/* What each source of an image lists. The files of one feed are one source. */
#ifndef DAISY_INSPECT_LISTINGS_H
#define DAISY_INSPECT_LISTINGS_H

#include "input/quorum.h"
#include "inspect/reread.h"

struct listing {
	char *name;
	const char *doubt; /* see reread.h; if not NULL, @voter is empty */
	struct voter voter; /* without values and scores */
	double entries; /* before merging; NaN if it is in doubt, and the image does not tell */
	size_t first_file;
	size_t file_count;
};

struct listings {
	struct listing *items; /* in the order given */
	size_t count;
	size_t doubts;
	struct rereading rereading;
};

/* The first finds the sources' names, and borrows from @meta. The second reads them. */
void listings_open(struct listings *listings, const struct daisy_image_header *header,
		   const struct image_meta *meta);
void listings_fill(struct listings *listings);
void listings_free(struct listings *listings);

static inline void listings_read(struct listings *listings, const struct daisy_image_header *header,
				 const struct image_meta *meta)
{
	listings_open(listings, header, meta);
	listings_fill(listings);
}

static inline bool listing_holds(const struct listing *listing, const struct daisy_key *key)
{
	return voter_parts(&listing->voter, key) & PART_ITSELF;
}

/* Whether as many sources list @key as the build demanded. */
bool listings_hold(const struct listings *listings, const struct daisy_key *key);

/* For each source, the entries that the others do not wholly cover. False if any is in doubt. */
bool listings_count_unique(const struct listings *listings, u64 *unique);

#endif

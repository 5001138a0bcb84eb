/* SPDX-License-Identifier: GPL-2.0-only */
/* The files that a configured filter is built from: its own, and copies of its feeds. */
#ifndef DAISY_DAISYCTL_APPLY_SUPPLIES_H
#define DAISY_DAISYCTL_APPLY_SUPPLIES_H

#include "daisyctl/apply/config.h"
#include "daisyctl/apply/record.h"

struct supply {
	const char *name; /* a path or a URL */
	bool is_feed;
	struct feed_copy good; /* of a feed, the last that made an image */
	struct feed_copy fresh; /* a download that differs from @good, if any */
	bool use_fresh;
};

struct supplies {
	const struct filter_config *filter;
	const char *cache; /* the folder of the good copies */
	const char *downloads; /* and of the fresh ones */
	struct supply *items;
	size_t count;
	bool outdated; /* a download failed, and its good copy stands in */
};

/* Download what changed since @record. Set the first three fields, and free @items after. */
int supplies_gather(struct supplies *supplies, const struct record *record);

/* These three go by each @use_fresh. */
u64 supplies_fingerprint(const struct supplies *supplies);
int supplies_build(const struct supplies *supplies, unsigned int force, struct buffer *image);
void supplies_record(const struct supplies *supplies, struct record *record);

#endif

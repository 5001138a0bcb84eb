/* SPDX-License-Identifier: GPL-2.0-only */
/* From sources and build options to an image: read, plan, encode. */
#ifndef DAISY_DAISYCTL_PIPELINE_H
#define DAISY_DAISYCTL_PIPELINE_H

#include "base/memory.h"
#include "daisyctl/build_options.h"

struct build_order {
	const struct build_options *options;
	const char *const *sources; /* files, "-" or URLs */
	const char *const *names; /* what messages call each source; NULL for the same */
	size_t count;
	unsigned int force; /* enum guard */
	bool accept_image; /* a sole local source may be a finished image */
};

struct build_result {
	struct buffer image;
	bool was_image; /* the source's own bytes, not checked */
};

/*
 * The image's notes say how to read its sources again:
 *
 *	source=ABSOLUTE PATH, URL or -	for each source in turn, then its
 *	name=NAME			if the order gave one, and its
 *	digest=HEX
 *	format= column= value-column= variant=	those that were given
 *
 * On failure there is nothing to free.
 */
int build_image(const struct build_order *order, struct build_result *result);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The exact union of sources of names, where a download has an exception below one
 * of its own names. Another source may fill that hole, wholly or in part:
 *
 *	A	||example.com^  @@||cdn.example.com^
 *	B	ads.cdn.example.com
 *
 * The image then lists example.com and ads.cdn.example.com, has the exception
 * cdn.example.com, and relists ads.cdn.example.com. The most specific of those decides.
 */
#ifndef DAISY_INPUT_HOLES_H
#define DAISY_INPUT_HOLES_H

#include "input/quorum.h"

/*
 * Fill the empty lists of @voters with their names that lie above or within any
 * voter's holes. Those of voter i end at @ends[i] in @all.
 */
int holes_gather(struct voter *voters, size_t count, const struct collector *all,
		 const size_t *ends, const struct input_options *options);

/* Add a name to @all wherever a hole is filled, with the label of the source that fills it. */
int holes_relabel(struct collector *all, const struct quorum *quorum, enum conflict_rule rule);

/* Add the holes that stay to @exceptions, which bind all, and fill the empty @relisted. */
int holes_cut(struct list *exceptions, struct list *relisted, const struct quorum *quorum);

#endif

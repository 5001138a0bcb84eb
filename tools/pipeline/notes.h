/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The notes of an image. They say how to read its sources again, and what the
 * guards need to know of the list. They hold no secrets.
 *
 *	source=ABSOLUTE PATH, URL or -	for each of the list's files in turn, then its
 *	name=NAME			if the path is a copy's or a feed's
 *	digest=HEX
 *	download=yes or no		source_is_download()
 *	adopted=yes			if it is itself an image, which came signed
 *	inline=yes			if it holds the lines of "entry ="
 *	listed=N listed4=N listed6=N	struct source_size
 *	continues=yes			if it is of the same feed as the last
 *	own-member= own-format= own-column= own-value-column= own-where= own-names= ports=
 *					its feed's
 *
 *	format= column= value-column= where= min-sources= variant= radius= approx=
 *					those that were given
 *	entries=N			the sum of listed
 *	ends=SECONDS			when its first entry expires, if one does
 *	allowed=N			entries that --allow gave, if it was given
 *	withheld=N			public suffixes that were left out, if any; and then
 *	suffix=NAME			for each that downloads were allowed
 *	learned=N			keys in the sample, with --learn
 *	unlearned=N			and without --memory, the image's bytes had it not learnt
 *	size=				see sizes.h
 *	private=RANGES			as an image cannot be searched by range
 *	filter=NAME published=MICROSECONDS built-from=SOURCES	see reconcile/published.h
 */
#ifndef DAISY_PIPELINE_NOTES_H
#define DAISY_PIPELINE_NOTES_H

#include "list/list.h"
#include "pipeline/build_options.h"

#define ADOPTED_NOTE "adopted"
#define ALLOWED_NOTE "allowed"
#define BUILT_FROM_NOTE "built-from"
#define DOWNLOAD_NOTE "download"
#define ENDS_NOTE "ends"
#define FILTER_NOTE "filter"
#define LEARNED_NOTE "learned"
#define PORTS_NOTE "ports"
#define PUBLISHED_NOTE "published"
#define SPARED_NOTE "private"
#define SUFFIX_NOTE "suffix"
#define UNLEARNED_NOTE "unlearned"
#define WITHHELD_NOTE "withheld"

/* Unless @value is NULL. */
void notes_add(struct buffer *notes, const char *name, const char *value);
void notes_of_source(struct buffer *notes, const struct source *source);
void notes_of_build(struct buffer *notes, const struct build_options *options,
		    const struct input *input);
void notes_of_learning(struct buffer *notes, u64 unlearned_bytes);

#endif

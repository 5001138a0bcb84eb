/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What stands of one source as it was given: a file, or all the files of a feed.
 * A download's exceptions bind that download alone, so they are applied here.
 */
#ifndef DAISY_INPUT_GIVEN_H
#define DAISY_INPUT_GIVEN_H

#include "input/public_suffixes.h"
#include "input/source/source.h"

struct given {
	/* The caller sets these, and zeros the rest. */
	struct source *files;
	size_t count;
	const struct input_options *options;
	struct suffix_screen *screen; /* may be NULL */
	entry_visitor *visit;
	void (*forget)(void *context); /* the listed entries so far, which are shown anew */
	void *context;
	const struct list *servers; /* names that a download may not list; may be NULL */

	struct source *file; /* being read */
	struct input_stats stats;
	struct list holes; /* a download's exceptions, if they are names; the caller frees it */
};

/* How many of the @count @sources belong to the first. */
size_t given_files(const struct source *sources, size_t count);

/*
 * Show the entries, and set each file's digest and @listed. Of a download in the
 * list, no exception is shown, nor what one cancels. What is left of a range comes
 * in pieces. A name is shown even if there are @holes below it.
 */
int given_visit(struct given *given);

#endif

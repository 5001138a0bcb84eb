/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading blocklists, exceptions and traffic, in whatever format they come. */
#ifndef DAISY_INPUT_INPUT_H
#define DAISY_INPUT_INPUT_H

#include "input/claim.h"
#include "input/source/source.h"
#include "list/own.h"

struct timed_entry {
	struct daisy_key first;
	struct daisy_key last;
	u32 seconds;
};

/* Start from all zeros, and end with input_free() whatever happened. */
struct input {
	const struct list *sample; /* may be set first: keys for both @traffic and @protected */
	const struct text_list *other_urls; /* likewise: of the other filters' downloads */
	struct list list;
	struct list exceptions; /* no values or scores; may overlap @list */
	struct own own; /* of a list of addresses */
	struct list relisted; /* names at which an exception ends: see holes.h */
	struct list traffic; /* distinct senders, without ranges; may hold listed keys */
	struct list protected; /* may hold listed keys; its ranges have added to @exceptions */
	struct buffer timed; /* struct timed_entry: what @keeps_timeouts has kept out of @list */
	struct input_stats stats; /* of the list's sources; @ends is of all */
	u64 listed; /* entries before merging: the sum of the sources' @listed */
	u64 allowed; /* entries of the sources in the role SOURCE_ALLOW */

	/* The public suffixes that downloads list: those in @list, and those left out. */
	struct text_list suffixes;
	struct text_list withheld;

	struct text_list unmet; /* see choices_check() */
};

/*
 * Read each of @sources in its role, refuse what is broken, warn of bad lines,
 * and note what was read. The format, columns and tests of @options apply to
 * the list's sources only. Sets the digest and @listed of each.
 */
int input_read(struct input *input, struct source *sources, size_t count,
	       const struct input_options *options);
void input_free(struct input *input);

/* Refuse a --min-sources that these sources cannot meet. Reads nothing. */
int input_check_quorum(const struct source *sources, size_t count,
		       const struct input_options *options);

/* Whether an image of @input would except @key, which is no address. */
bool input_excepts(const struct input *input, const struct daisy_key *key);

/* Judge one list quietly, which may be empty, and set its digest and @listed. */
int input_measure(struct source *source, const struct input_options *options);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* The files that a configured filter is built from, each with its last good copy. */
#ifndef DAISY_RECONCILE_INPUTS_H
#define DAISY_RECONCILE_INPUTS_H

#include "input/source/downloads.h"
#include "pipeline/pipeline.h"
#include "state/config.h"
#include "state/record.h"

struct filter_input {
	const struct source *source;
	bool is_copied; /* else the file itself is read, and has no good copy */
	struct source_copy good; /* the last that made an image */
	struct source_copy fresh; /* one that differs from @good, if any */
	bool use_fresh;
	bool has_writer; /* see struct source */
	char *error; /* why its newest version is not in use */

	/* The fresh copy has no name in the folder until it counts, so a kill leaves nothing. */
	FILE *bytes;
	const char *download; /* its path, or */
	struct file_draft draft;
};

/* Set the fields down to @force, and end with inputs_free(). */
struct inputs {
	const struct filter_config *filter;
	const struct stored_list *list; /* what is in force */
	const char *folder; /* of the good copies */
	const char *scratch; /* where a dry run may write, or NULL */
	const struct downloads *downloads; /* NULL to take only what is kept */
	bool ignores_edits; /* of own files */
	unsigned int force; /* enum guard */
	u64 not_before; /* for a build: when the image in use was published, if it was */
	struct filter_input *items;
	size_t count;
};

/* Take the newest version of each that can be had, and else its good copy. */
int inputs_gather(struct inputs *inputs);
void inputs_free(struct inputs *inputs);

/* Fall back from each fresh copy that cannot be read by itself. False if there is none. */
bool inputs_weed(struct inputs *inputs);

/* Whether the filter can do without the fresh copy, once a guard has refused it. */
bool input_is_optional(const struct inputs *inputs, const struct filter_input *input);
/* Go without it, because of @error, which this takes over. */
void input_fall_back(struct filter_input *input, char *error);

/* Of the names that a list of names must leave out, as the host's downloads come from them. */
u64 inputs_hash_servers(const struct inputs *inputs);

/* These go by each @use_fresh. */
bool inputs_are_outdated(const struct inputs *inputs);
/* Whether the operator has changed a file of their own since the list in force. */
bool inputs_have_edit(const struct inputs *inputs);
/* The first source that is left out, as it has never answered; or NULL. */
const struct source *inputs_find_missing(const struct inputs *inputs);
/* The sources and options of @order are set here. */
int inputs_build(struct inputs *inputs, struct build_order *order, struct build_result *result);
/* Set the inputs of @list, and what follows from them. */
void inputs_describe(const struct inputs *inputs, struct stored_list *list);
/* Give the fresh copies their names. */
int inputs_store(struct inputs *inputs);

/* Add a row for each source, by the @list that is now in force. */
void inputs_tell_health(const struct inputs *inputs, const struct stored_list *list,
			struct health *health);

#endif

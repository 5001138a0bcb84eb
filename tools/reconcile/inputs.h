/* SPDX-License-Identifier: GPL-2.0-only */
/* The files that a configured filter is built from, each with its last good copy. */
#ifndef DAISY_RECONCILE_INPUTS_H
#define DAISY_RECONCILE_INPUTS_H

#include "input/source/downloads.h"
#include "list/numbers.h"
#include "state/config.h"
#include "state/health.h"
#include "state/record.h"

struct filter_input {
	const struct source *source;
	u64 id;
	bool is_copied; /* else the file itself is read, and has no good copy */
	struct source_copy good; /* the last that made an image */
	struct source_copy fresh; /* one that differs from @good, if any */
	bool use_fresh;
	char *error; /* why its newest version is not in use */
};

/* Set the first five fields, and end with inputs_free(). */
struct inputs {
	const struct filter_config *filter;
	const struct record *record;
	const char *folder; /* of the good copies */
	const char *fresh_folder; /* the same, but for a dry run */
	unsigned int force; /* enum guard */
	struct filter_input *items;
	size_t count;
};

/* Take the newest version of each that is sound by itself, and else its good copy. */
int inputs_gather(struct inputs *inputs, const struct downloads *downloads);
void inputs_free(struct inputs *inputs);

/* Whether the filter can do without the newest version: a good copy stands in, or nothing need. */
bool input_has_fallback(const struct inputs *inputs, const struct filter_input *input);

/* Go without the newest version, because of @error, which this takes over. */
void input_fall_back(struct filter_input *input, char *error);

bool inputs_are_outdated(const struct inputs *inputs);

/* These four go by each @use_fresh. */
/* Whether a source is here that the first apply went without, so that the list may well grow. */
bool inputs_have_latecomer(const struct inputs *inputs);
u64 inputs_fingerprint(const struct inputs *inputs);
int inputs_build(const struct inputs *inputs, const struct former_labels *former,
		 const struct list *sample, struct buffer *image);
/* A sole source is not measured, and is said to have the image's @entries. */
void inputs_record(const struct inputs *inputs, u64 entries, struct record *record);

/* Add a row for each source, by the @record that is now on disk. */
void inputs_tell_health(const struct inputs *inputs, const struct record *record,
			struct health *health);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* The entries of one file, read as its role and its feed demand. */
#ifndef DAISY_INPUT_VISIT_H
#define DAISY_INPUT_VISIT_H

#include "input/reader/options.h"
#include "input/source/source.h"

/* What each key of a source in @role must come with: ENTRY_VALUE and the like. */
unsigned int input_fields(const struct input_options *options, enum source_role role);

/*
 * Show @visit each entry, unmerged and in order, and add to @stats unless that
 * is NULL. Sets the digest of @source.
 */
int input_visit(struct source *source, const struct input_options *shared, entry_visitor *visit,
		void *context, struct input_stats *stats);

#endif

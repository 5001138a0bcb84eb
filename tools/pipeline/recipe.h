/* SPDX-License-Identifier: GPL-2.0-only */
/* What a filter is made of, as a command line or a section of the configuration says it. */
#ifndef DAISY_PIPELINE_RECIPE_H
#define DAISY_PIPELINE_RECIPE_H

#include "input/source/sources.h"
#include "pipeline/build_options.h"

struct recipe {
	struct text_list sources;
	struct build_options options;
	struct text_list entries; /* keys in place of a file */
	struct text_list hosts; /* whose addresses are listed */
};

/*
 * Where @recipe names the @index-th thing that a build reads, sources first, or
 * NULL past the last. Sets @role unless that is NULL.
 */
const char **recipe_input(struct recipe *recipe, size_t index, enum source_role *role);

/*
 * Add the files that all of those stand for to @sources, in the same order. The
 * entries are the last source of the list. Reads none.
 */
int recipe_resolve(const struct recipe *recipe, const struct catalogue *catalogue,
		   struct sources *sources);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* From sources and build options to an image: read, plan, encode. */
#ifndef DAISY_DAISYCTL_PIPELINE_H
#define DAISY_DAISYCTL_PIPELINE_H

#include "base/json.h"
#include "daisyctl/build_options.h"
#include "daisyctl/command.h"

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
	struct input_stats stats;
};

/* For a command whose operands are all lists. */
struct build_order build_order_of(const struct invocation *call,
				  const struct build_options *options);

/* Add the member "read". */
void json_input_stats(struct json *json, const struct input_stats *stats);

/*
 * The image's notes say how to read its sources again:
 *
 *	source=ABSOLUTE PATH, URL or -	for each source in turn, then its
 *	name=NAME			if the order gave one, and its
 *	digest=HEX
 *	format= column= value-column= variant= radius= approx=	those that were given
 *	entries=N			accepted, before merging
 *	private=RANGES			see spared.h
 *
 * On failure there is nothing to free.
 */
int build_image(const struct build_order *order, struct build_result *result);

/* The steps of build_image(), for a command that plans one list many times. */
struct build {
	struct source *sources;
	size_t source_count;
	struct input input;
	struct contents contents;
	struct plan_job job;
};

/* End with build_close() whatever happened. */
int build_open(struct build *build, const struct build_order *order);
void build_close(struct build *build);

struct product {
	struct blueprint plan;
	struct buffer image; /* over the budget only if nothing smaller could be made */
	const char *reason; /* for the layout */
	const char *refusal; /* if not NULL, the rest is empty */
};

/* Plan and encode what @job asks for. End with product_free() whatever happened. */
int product_make(struct product *product, struct plan_job *job);
void product_free(struct product *product);

/* Report it if @product is a refusal, or over the budget. */
int product_check(const struct product *product, const struct build_options *options);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* From sources and build options to an image: read, plan, encode. */
#ifndef DAISY_PIPELINE_PIPELINE_H
#define DAISY_PIPELINE_PIPELINE_H

#include "list/numbers.h"
#include "pipeline/sizes.h"

struct build_order {
	const struct build_options *options;
	struct source *sources; /* of every role, those of the list first */
	size_t count;
	const struct list *sample; /* for --learn, which needs one, if only an empty one */
	bool force_feed; /* take a list with many bad lines */
	bool accept_image; /* a sole local source may be a finished image */
	bool may_be_empty; /* its image then takes no option */
	bool keeps_timeouts; /* the caller bans the result's @timed */
	struct former_labels former;
	struct sizes former_sizes;
	struct text_list other_urls; /* of the host's downloads, whose names none may list */
	/*
	 * For a build that nobody attends: the only public suffixes that a download
	 * may list. NULL takes them all, as the operator does by hand. Such a build
	 * also goes on past a value of --where that chooses nothing.
	 */
	const struct text_list *known_suffixes;
};

struct build_result {
	struct buffer image;
	bool was_image; /* the source's own bytes, not checked */
	struct input_stats stats;
	struct buffer timed; /* struct timed_entry */
	struct text_list suffixes; /* the public ones that were taken from downloads, sorted */
	struct text_list withheld; /* and those left out, which the caller is to report */
	struct text_list unmet; /* "no row of feed:asn/1,2 has asn=2", for each such value */
};

/* On failure there is nothing to free. */
int build_image(const struct build_order *order, struct build_result *result);
/* All but the image and @timed. */
void build_result_free_lists(struct build_result *result);

/* The steps of build_image(), for a command that plans one list many times. */
struct build {
	struct input input;
	struct contents contents;
	struct plan_job job;
};

/* End with build_close() whatever happened. */
int build_open(struct build *build, const struct build_order *order);
void build_close(struct build *build);

#endif

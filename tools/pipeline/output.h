/* SPDX-License-Identifier: GPL-2.0-only */
/* Making an image: planning and encoding together, until it keeps its budget. */
#ifndef DAISY_PIPELINE_OUTPUT_H
#define DAISY_PIPELINE_OUTPUT_H

#include "base/memory.h"
#include "pipeline/build_options.h"
#include "uapi/daisy_image.h"

struct build_output {
	struct blueprint plan;
	struct buffer image; /* over the budget only if nothing smaller could be made */
	const char *reason; /* for the layout */
	const char *refusal; /* if not NULL, the rest is empty */
};

/* Plan and encode what @job asks for. End with output_free() whatever happened. */
int output_make(struct build_output *output, struct plan_job *job);
void output_free(struct build_output *output);

/* The planned size of another image of @contents, or 0 if there is none. Reports nothing. */
u64 output_foresee(const struct plan_request *request, const struct contents *contents,
		   const struct list *traffic);

/* Report it if @output is a refusal, or over the budget. */
int output_check(const struct build_output *output, const struct build_options *options);

/* An image that matches nothing, for a filter of live entries alone. */
int build_empty_image(enum daisy_key_type type, const struct buffer *notes, struct buffer *image);

static inline bool image_is_empty(const struct daisy_image_header *header)
{
	return !header->keys && !header->ranges && !header->capacity;
}

#endif

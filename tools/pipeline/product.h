/* SPDX-License-Identifier: GPL-2.0-only */
/* Planning and encoding together, until the image keeps its budget. */
#ifndef DAISY_PIPELINE_PRODUCT_H
#define DAISY_PIPELINE_PRODUCT_H

#include "pipeline/build_options.h"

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

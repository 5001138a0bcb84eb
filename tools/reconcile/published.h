/* SPDX-License-Identifier: GPL-2.0-only */
/* Images that one machine builds from a section, and that others take once they are signed. */
#ifndef DAISY_RECONCILE_PUBLISHED_H
#define DAISY_RECONCILE_PUBLISHED_H

#include "host/images.h"
#include "pipeline/pipeline.h"
#include "state/config.h"

#define MICROSECONDS 1000000ULL

/* In microseconds since the epoch; 0 for any other image. */
u64 published_at(const struct image_meta *meta);

/*
 * build_image() for the @order of @filter, with its name and the time among the
 * notes. Nobody need attend it, so it is guarded against the image at @path.
 */
int published_build(const struct filter_config *filter, struct build_order *order, const char *path,
		    unsigned int force, struct build_result *result);

/*
 * Turn @image, the signed bytes of the sole source of @order, into this host's
 * own image of that download. Refuses another filter's, and one from before @not_before.
 */
int published_adopt(const struct filter_config *filter, const struct build_order *order,
		    u64 not_before, struct buffer *image);

#endif

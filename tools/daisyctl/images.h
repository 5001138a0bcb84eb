/* SPDX-License-Identifier: GPL-2.0-only */
/* Getting at an image: in a file, in memory or in the kernel. */
#ifndef DAISY_DAISYCTL_IMAGES_H
#define DAISY_DAISYCTL_IMAGES_H

#include "base/memory.h"
#include "libdaisy/client.h"
#include "query/image.h"

/* These give a checked image that owns its bytes, or NULL after reporting why not. */
struct daisy_image *image_from_file(const char *path);
/* Takes @bytes over, also on failure. Messages call the image @origin. */
struct daisy_image *image_from_buffer(struct buffer *bytes, const char *origin);
/* Whatever the filter holds by now, with its inserts. */
struct daisy_image *image_from_kernel(const char *name);
void image_free(struct daisy_image *image);

/* The texts in an image. */
struct legend {
	struct buffer notes;
	struct buffer label_text;
	const char **labels; /* number n is @labels[n - 1] */
	size_t label_count;
};

void legend_of_image(const struct daisy_image *image, struct legend *legend);
/* filter_status() and the legend of that very image, without fetching the rest of it. */
int legend_of_filter(const char *name, struct daisy_status *status, struct legend *legend);
void legend_free(struct legend *legend);

/* The value of the first note called @name, past the value @after if that is not NULL. */
const char *legend_note(const struct legend *legend, const char *name, const char *after);

#endif

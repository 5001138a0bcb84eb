/* SPDX-License-Identifier: GPL-2.0-only */
/* Getting at an image: in a file, in memory or in the kernel. */
#ifndef DAISY_HOST_IMAGES_H
#define DAISY_HOST_IMAGES_H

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

/* Whether image_from_file() would succeed. This reports nothing, and takes no memory of ours. */
bool image_file_is_sound(const char *path);

/* Replace the file @path in one step. Only its owner may read it, as it holds the seed. */
int image_write(const char *path, const void *image, size_t size);

/* The texts in an image. */
struct image_meta {
	struct buffer notes;
	struct buffer label_text;
	const char **labels; /* number n is @labels[n - 1] */
	size_t label_count;
};

void meta_of_image(const struct daisy_image *image, struct image_meta *meta);
/* filter_status() and the texts of that very image, without fetching the rest of it. */
int meta_of_filter(const char *name, struct daisy_status *status, struct image_meta *meta);
void meta_free(struct image_meta *meta);

/* The label of a map's answer; NULL for a miss, a live ban, or any other layout. */
static inline const char *meta_label(const struct image_meta *meta, u32 answer)
{
	return answer && answer <= meta->label_count ? meta->labels[answer - 1] : NULL;
}

/* The value of the first note called @name, past the value @after if that is not NULL. */
const char *meta_note(const struct image_meta *meta, const char *name, const char *after);
/* A note's value as a number; NaN if there is none. */
double meta_number(const struct image_meta *meta, const char *name);
/* A note that belongs to @source, which is the value of a note "source". */
const char *meta_source_note(const struct image_meta *meta, const char *source, const char *name);

/* What to call @source: a copy goes by its original, and no secret shows. */
static inline const char *meta_source_name(const struct image_meta *meta, const char *source)
{
	return meta_source_note(meta, source, "name") ?: source;
}

#endif

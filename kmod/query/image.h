/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/* A checked view of an image. It borrows the bytes, and owns nothing. */
#ifndef DAISY_QUERY_IMAGE_H
#define DAISY_QUERY_IMAGE_H

#include "../../uapi/daisy_standing.h"
#include "hashes.h"
#include "model.h"
#include "ranges.h"
#include "store.h"

/* What all the stores of an image of addresses are, if that lets lookups take a shorter way. */
enum daisy_path {
	DAISY_PATH_ANY,
	DAISY_PATH_EXACT, /* one store, and no model */
	DAISY_PATH_RIBBON,
	DAISY_PATH_BLOOM,
};

/* Several KiB: too large for a kernel stack. What a miss reads comes first. */
struct daisy_image {
	struct daisy_traits traits;
	u8 path; /* enum daisy_path */
	bool has_names; /* the exact store of names is the first, and alone has a say */
	bool has_ranges;
	bool spilled; /* the spill class holds keys */
	bool has_overrides; /* exceptions or pinned keys, which can overrule a "yes" */
	struct daisy_class spill;
	struct daisy_model model;
	struct daisy_class classes[DAISY_CLASSES_MAX];
	struct daisy_ranges ranges;
	struct daisy_store stores[DAISY_STORES_MAX];
	u32 store_count;

	bool has_excepted_ranges;
	struct daisy_ranges excepted_ranges;
	struct daisy_hashes excepted_keys;
	struct daisy_hashes relisted;
	struct daisy_hashes suffixes;
	struct daisy_hashes pinned;

	const struct daisy_standing_header *standing; /* or NULL */
	bool has_own_ranges;
	struct daisy_ranges own_ranges;

	struct daisy_span labels;
	struct daisy_span notes;
	struct daisy_image_header *header; /* the image's first byte */
	u32 size;
};

/*
 * Check the @size bytes at @data, which is aligned to 8, and fill @image.
 * Returns NULL, or what is wrong. May sleep.
 */
const char *daisy_image_open(struct daisy_image *image, void *data, size_t size);

/* Its first step, which needs the header alone; @size is the whole image's. */
const char *daisy_header_check(const struct daisy_image_header *header, u64 size);

/* Set the checksum, as a new image needs, or a copy of one that took changes. */
void daisy_image_seal(void *data, size_t size);

#endif

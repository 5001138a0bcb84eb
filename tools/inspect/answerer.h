/* SPDX-License-Identifier: GPL-2.0-only */
/* What answers a query: a loaded filter, through /dev/daisy, or an image file. */
#ifndef DAISY_INSPECT_ANSWERER_H
#define DAISY_INSPECT_ANSWERER_H

#include "host/images.h"
#include "libdaisy/daisy.h"

#define QUESTIONS_MAX 4096

struct questions {
	size_t count;
	struct buffer keys; /* end to end, as the kernel takes them */
	u16 lengths[QUESTIONS_MAX];
	u16 scores[QUESTIONS_MAX];
	u16 answers[QUESTIONS_MAX];
};

struct answerer {
	enum daisy_key_type type;
	bool scored;
	bool is_map;
	struct image_meta meta; /* of a map, after answerer_ask() with labels */

	/* Private. */
	const char *name;
	struct daisy *filter;
	struct daisy_image *image;
	u64 generation; /* that gave the last answers */
	u64 meta_generation;
};

int answerer_open_filter(struct answerer *answerer, const char *name);
int answerer_open_image(struct answerer *answerer, const char *path);
void answerer_close(struct answerer *answerer);

/*
 * Returns how many were answered. If that is not all, *@refusal says what is
 * wrong with the next key, or is NULL after a report of some other failure.
 * After a refusal the later keys have answers too, with DAISY_BAD_KEY for the bad.
 */
size_t answerer_ask(struct answerer *answerer, struct questions *questions, bool with_labels,
		    const char **refusal);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* From what the operator names, paths, URLs and feeds, to the files that a build reads. */
#ifndef DAISY_INPUT_SOURCES_H
#define DAISY_INPUT_SOURCES_H

#include "input/source/catalogue.h"

/* Start from all zeros, and end with sources_free() whatever happened. */
struct sources {
	struct source *items;
	size_t count;
	struct text_list texts; /* which the items borrow */
};

bool is_feed_name(const char *name);

/* Reads nothing. Borrows @name, and from @catalogue, which only a feed needs. */
int sources_add(struct sources *sources, const char *name, enum source_role role,
		enum daisy_key_type key_type, const struct catalogue *catalogue);
/* One source for all of @entries, each of which is a line of a plain list. */
void sources_add_entries(struct sources *sources, const struct text_list *entries,
			 enum source_role role);
/* The addresses of @host, which is borrowed. */
void sources_add_host(struct sources *sources, const char *host);

void sources_free(struct sources *sources);

#endif

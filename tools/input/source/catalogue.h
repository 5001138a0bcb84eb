/* SPDX-License-Identifier: GPL-2.0-only */
/* Feeds by name: the [feed NAME] sections of tools/dist/feeds.conf, and the operator's over them. */
#ifndef DAISY_INPUT_CATALOGUE_H
#define DAISY_INPUT_CATALOGUE_H

#include "input/source/source.h"

/* The text of tools/dist/feeds.conf. */
extern const char shipped_feeds[];

struct feed {
	const char *name;
	struct text_list urls; /* or absolute paths */
	struct text_list mirrors; /* of each in turn, with a mark between: see feed_mirrors() */
	const char *key; /* the name of a key type, or NULL for any */
	const char *select; /* the column that feed:NAME/VALUE compares; NULL if it takes none */
	const char *ports;
	const char *names; /* "hosts" or "domains" */
	struct source_reading reading;
	struct text_list headers;
	struct feed_interval {
		u64 seconds;
		bool given;
	} interval;
	const char *description;
	const char *licence;
	const char *homepage;
	const char *place; /* of its section, for messages */
	bool is_own; /* the operator's, or amended by them */
};

/* Start from all zeros, and end with catalogue_free() whatever happened. */
struct catalogue {
	struct feed *feeds;
	size_t count;
	struct text_list texts; /* which the feeds borrow */
};

/* The feeds of the configuration at @path, unless that is NULL, and the shipped ones. */
int catalogue_read(struct catalogue *catalogue, const char *path);

/*
 * The same in steps, for a reader of the whole configuration. A section is a
 * feed's if feed_section_name() says so. Settings go to the feed that was added
 * last, and their paths start at @folder.
 */
const char *feed_section_name(const char *section);
int catalogue_add(struct catalogue *catalogue, const char *name, const char *path,
		  unsigned int line);
int catalogue_set(struct catalogue *catalogue, const char *option, const char *value,
		  const char *folder);
int catalogue_finish(struct catalogue *catalogue);

/* Those of the feed's url number @file. They are borrowed. */
struct text_list feed_mirrors(const struct feed *feed, size_t file);

const struct feed *catalogue_find(const struct catalogue *catalogue, const char *name);
void catalogue_free(struct catalogue *catalogue);

#endif

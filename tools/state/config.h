/* SPDX-License-Identifier: GPL-2.0-only */
/* The configuration: see daisy.conf(5). */
#ifndef DAISY_STATE_CONFIG_H
#define DAISY_STATE_CONFIG_H

#include "base/memory.h"
#include "libdaisy/client.h"
#include "pipeline/recipe.h"

#define CONFIG_PATH "/etc/daisy/daisy.conf"

struct filter_config {
	char name[DAISY_NAME_SIZE];
	const char *place; /* the file and line of its section */
	struct text_list entry_places; /* likewise, of each entry that is yet to be checked */
	struct recipe recipe; /* with absolute paths */
	struct sources sources; /* the files that it stands for */
	struct text_list signers; /* the keys of "signed-by", and not their paths */
	bool may_be_image; /* one local or signed source, and no build options */
	unsigned int force; /* enum guard */
	const char *was; /* the filter that it takes over from, or NULL */
	struct daisy_attachment *attachments;
	size_t attachment_count;

	/* The order of the options counts for none of these. */
	u64 options_hash; /* of the build options; 0 if there are none */
	u64 recipe_hash; /* of all that makes its image, but for the sources' bytes */
	u64 hash; /* of all that the section says */

	/*
	 * Its section and those of its feeds, as they are stored once accepted. A
	 * line is [SECTION], the /FOLDER where its paths start, or OPTION=VALUE.
	 */
	struct text_list lines;
};

/* Start from all zeros, and end with config_free() whatever happened. */
struct config {
	struct filter_config *filters; /* [never block] makes up to two, which come last */
	size_t count;
	struct catalogue catalogue;
	struct text_list texts; /* which the filters borrow */
};

/* These report every mistake, by line, and touch no source. */
/* The file at @path, and then those of conf.d beside it. */
int config_read(struct config *config, const char *path);
/* Messages name @path, and relative paths start at the absolute @folder. */
int config_parse(struct config *config, const char *text, size_t size, const char *path,
		 const char *folder);
/* The filter @name alone, from its stored @lines. */
int config_from_lines(struct config *config, const char *name, const struct text_list *lines);

/* "FILE:LINE: [NAME]", for messages and then to free(). */
char *filter_place(const struct filter_config *filter);

const struct filter_config *config_find(const struct config *config, const char *name);
void config_free(struct config *config);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* The configuration file: see daisy.conf(5). */
#ifndef DAISY_STATE_CONFIG_H
#define DAISY_STATE_CONFIG_H

#include "base/memory.h"
#include "libdaisy/client.h"
#include "pipeline/recipe.h"

#define CONFIG_PATH "/etc/daisy/daisy.conf"

struct filter_config {
	char name[DAISY_NAME_SIZE];
	struct recipe recipe; /* with absolute paths */
	struct sources sources; /* the files that it stands for */
	u64 options_hash; /* of the build options in any order; 0 if there are none */
	bool may_be_image; /* one local source, and no build options */
	unsigned int force; /* enum guard */
	struct daisy_attachment *attachments;
	size_t attachment_count;
};

/* Start from all zeros, and end with config_free() whatever happened. */
struct config {
	struct filter_config *filters;
	size_t count;
	struct catalogue catalogue;
	struct text_list texts; /* which the filters borrow */
};

/* Both report every mistake, by line, and touch no source. */
int config_read(struct config *config, const char *path);
/* Messages name @path, and relative paths start at the absolute @folder. */
int config_parse(struct config *config, const char *text, size_t size, const char *path,
		 const char *folder);

const struct filter_config *config_find(const struct config *config, const char *name);
void config_free(struct config *config);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* The configuration file: see daisy.conf(5). */
#ifndef DAISY_DAISYCTL_APPLY_CONFIG_H
#define DAISY_DAISYCTL_APPLY_CONFIG_H

#include "base/memory.h"
#include "libdaisy/client.h"
#include "pipeline/build_options.h"

#define CONFIG_PATH "/etc/daisy/daisy.conf"

struct recipe {
	struct text_list sources;
	struct build_options options;
};

/*
 * Where @recipe names the @index-th thing that a build reads, sources first, or
 * NULL past the last. In a checked configuration each is a URL or an absolute path.
 */
const char **recipe_input(struct recipe *recipe, size_t index);

struct filter_config {
	char name[DAISY_NAME_SIZE];
	struct recipe recipe;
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

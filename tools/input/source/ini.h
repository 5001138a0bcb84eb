/* SPDX-License-Identifier: GPL-2.0-only */
/* The syntax of daisy.conf and of the catalogue. */
#ifndef DAISY_INPUT_INI_H
#define DAISY_INPUT_INI_H

#include "base/memory.h"

/* Read the file, and find the absolute folder where its paths start. Free both in any case. */
int ini_load(const char *path, struct buffer *text, char **folder);

/* Each returns 0, or -1 after reporting an error. The texts last only for the call. */
struct ini_visitor {
	int (*section)(void *context, const char *name, unsigned int line);
	int (*setting)(void *context, const char *name, const char *value);
};

/* Goes on after an error. Meanwhile, every message starts with @path and the line. */
int ini_visit(const char *text, size_t size, const char *path, const struct ini_visitor *visitor,
	      void *context);

#endif

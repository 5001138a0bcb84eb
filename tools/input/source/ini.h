/* SPDX-License-Identifier: GPL-2.0-only */
/* The syntax of daisy.conf and of the catalogue. */
#ifndef DAISY_INPUT_INI_H
#define DAISY_INPUT_INI_H

#include "base/memory.h"

/* @folder is the absolute one where the file's paths start. The texts last only for the call. */
typedef int ini_parser(void *context, const char *text, size_t size, const char *path,
		       const char *folder);

/* Parse the file at @path, and then the .conf files of conf.d beside it, by name. */
int ini_each_file(const char *path, ini_parser *parse, void *context);

/* Each returns 0, or -1 after reporting an error. The texts last only for the call. */
struct ini_visitor {
	int (*section)(void *context, const char *name, unsigned int line);
	int (*setting)(void *context, const char *name, const char *value);
};

/* Goes on after an error. Meanwhile, every message starts with @path and the line. */
int ini_visit(const char *text, size_t size, const char *path, const struct ini_visitor *visitor,
	      void *context);

#endif

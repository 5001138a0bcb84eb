/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/* A filter's name goes into the kernel's log, firewall rules and file names. */
#ifndef DAISY_QUERY_NAME_H
#define DAISY_QUERY_NAME_H

#include "../../uapi/daisy.h"
#include "../../uapi/daisy_image.h"
#include "port.h"

#define DAISY_NAME_RULE \
	"a filter's name is 1 to 31 letters, digits or \"_.-\", and begins with no '.' or '-'"

/* Whether a buffer of @size bytes holds a name, with its NUL. */
static inline bool daisy_name_is_valid(const char *name, size_t size)
{
	const char *allowed = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-";
	size_t len = strnlen(name, size);

	return len && len < size && len < DAISY_NAME_SIZE && strspn(name, allowed) == len &&
	       name[0] != '.' && name[0] != '-';
}

/* The filter whose keys of @type no other filter matches, or NULL. */
static inline const char *daisy_never_block_name(enum daisy_key_type type)
{
	if (type == DAISY_KEY_IP)
		return DAISY_NEVER_BLOCK;
	return type == DAISY_KEY_DOMAIN ? DAISY_NEVER_BLOCK_NAMES : NULL;
}

/* These are not valid, so no rule, descriptor or section can name them. */
static inline bool daisy_name_is_reserved(const char *name)
{
	return !strcmp(name, DAISY_NEVER_BLOCK) || !strcmp(name, DAISY_NEVER_BLOCK_NAMES);
}

/* Whether a filter can have the name. */
static inline bool daisy_name_is_possible(const char *name, size_t size)
{
	return daisy_name_is_valid(name, size) ||
	       (strnlen(name, size) < size && daisy_name_is_reserved(name));
}

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A dump of a firewall holds named sets, and JSON holds named members. Some may
 * be allow lists, so a second group is read only if --column asks for it, or if
 * it is the same list's other address family.
 */
#ifndef DAISY_INPUT_READER_GROUPS_H
#define DAISY_INPUT_READER_GROUPS_H

#include "input/reader/reader.h"

#define GROUP_TIMEOUTS 16

/* Set @noun to "sets" or the like, and leave the rest zero. */
struct groups {
	const char *noun;
	bool is_taken[DAISY_FORM_BYTES + 1];
	char taken[DAISY_FORM_BYTES + 1][GROUP_NAME_SIZE];
	struct {
		char name[GROUP_NAME_SIZE];
		char text[GROUP_NAME_SIZE];
	} timeouts[GROUP_TIMEOUTS]; /* of the latest that have one */
	size_t timed;
};

/* False if --column, a list of names with commas, leaves @name out. */
bool group_is_wanted(const struct reader *reader, const char *name);

/* Note that the key in @reader->entry comes from @name. Fails the reader if that is ambiguous. */
bool group_take(struct groups *groups, struct reader *reader, const char *name);

/* The timeout for those members of a set that have none of their own; empty if there is none. */
void group_set_timeout(struct groups *groups, const char *name, struct slice timeout);
struct slice group_timeout(const struct groups *groups, const char *name);

static inline void group_name_set(char name[GROUP_NAME_SIZE], struct slice text)
{
	text = slice_head(text, GROUP_NAME_SIZE - 1);
	memcpy(name, text.at, text.len);
	name[text.len] = '\0';
}

/* Fail the reader if keys came from @path or from below it: see filled.h. */
void group_refuse_emptying(struct reader *reader, const char *path);

#endif

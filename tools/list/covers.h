/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether a list holds all that one entry of another stands for. */
#ifndef DAISY_LIST_COVERS_H
#define DAISY_LIST_COVERS_H

#include "list/list.h"
#include "list/sweep.h"

/* A domain stands for one or both of two parts. Any other key is whole. */
enum {
	PART_ITSELF = DAISY_SCOPE_SELF,
	PART_BELOW = DAISY_SCOPE_BELOW,
	PARTS_ALL = PART_ITSELF | PART_BELOW,
};

static inline unsigned int scope_parts(enum daisy_scope scope)
{
	return scope == DAISY_SCOPE_TREE ? PARTS_ALL : (unsigned int)scope;
}

static inline enum daisy_scope parts_scope(unsigned int parts)
{
	return parts == PARTS_ALL ? DAISY_SCOPE_TREE : parts;
}

/* The parts of @key, whatever its scope, that @list covers. */
unsigned int list_parts(const struct list *list, const struct daisy_key *key);

/* A domain stands for the names of its scope. */
bool list_covers_key(const struct list *list, const struct daisy_key *key);
bool list_covers_range(const struct list *list, const struct daisy_key *first,
		       const struct daisy_key *last);

/* The first range of @list that does not end before @address; false if there is none. */
bool list_range_from(const struct list *list, enum daisy_key_form form, struct daisy_ip6 address,
		     struct interval *range);

#endif

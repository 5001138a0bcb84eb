/* SPDX-License-Identifier: GPL-2.0-only */
/* Comparing two inventories of one key type by what matches, however it is spelt. */
#ifndef DAISY_INSPECT_CONTENTS_COMPARE_H
#define DAISY_INSPECT_CONTENTS_COMPARE_H

#include "inspect/contents/inventory.h"
#include "inspect/contents/output.h"

/*
 * What matches in @one and not in @other. "*.NAME" is the names below NAME. Only
 * the names that @sink takes are held in memory.
 */
int sink_surplus(struct line_sink *sink, const struct inventory *one,
		 const struct inventory *other);

/* A filter keeps only hashes of the keys given to --allow: how many that neither side spells? */
size_t count_nameless_exceptions(const struct inventory *one, const struct inventory *other);

/* The lines that diff would print. */
struct turnover {
	bool is_known;
	u64 added;
	u64 removed;
};

struct turnover turnover_between(const struct daisy_image *old, const struct daisy_image *new);

#endif

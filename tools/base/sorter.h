/* SPDX-License-Identifier: GPL-2.0-only */
/* Sorts any number of byte strings in a few megabytes of memory. */
#ifndef DAISY_BASE_SORTER_H
#define DAISY_BASE_SORTER_H

#include "base/spill.h"

/* Items are ordered as by memcmp(), the shorter first; then by rank; then as they came. */
struct sort_item {
	u16 len;
	u8 rank; /* below 16 */
	u8 bytes[]; /* @len of them, and then the payload */
} __packed;

/* Set @payload_size, and leave the rest zero. */
struct sorter {
	size_t payload_size;
	size_t largest; /* item */
	struct spill
		log; /* of the items; until they are sorted, it may be cut back to an earlier size */

	struct sort_run *runs;
	size_t run_count;
	u32 *winners;
};

/* Returns where to put the payload, which is not aligned. */
u8 *sorter_add(struct sorter *sorter, const void *bytes, u16 len, u8 rank);

/* Before sorting: show @visit the items as they came, from number @first up to @end or a failure. */
int sorter_replay(const struct sorter *sorter, size_t first, size_t end,
		  int (*visit)(const struct sort_item *item, void *context), void *context);

/* The next item in order, which is good until the next call; or NULL. No more may be added. */
const struct sort_item *sorter_next(struct sorter *sorter);

void sorter_free(struct sorter *sorter);

#endif

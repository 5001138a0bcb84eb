/* SPDX-License-Identifier: GPL-2.0-only */
/* What an image must remember of the own sources' addresses: see daisy_standing.h. */
#ifndef DAISY_INPUT_OWN_H
#define DAISY_INPUT_OWN_H

#include "input/collector.h"
#include "input/source/source.h"
#include "list/own.h"

struct own_entries {
	struct collector *collector; /* NULL unless the keys are addresses */
	bool is_all; /* the list has no download */
	u32 whole; /* a bit for each private range that an entry has left to be spared */
	struct interval blocks[DAISY_PRIVATE_RANGES];
};

void own_entries_start(struct own_entries *entries, const struct source *sources, size_t count,
		       enum daisy_key_type key_type);
/* For each entry that an own source lists. */
int own_entries_add(struct own_entries *entries, const struct entry *entry);
int own_entries_finish(struct own_entries *entries, struct own *own);
void own_entries_free(struct own_entries *entries);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* --min-sources: what enough lists agree on, whether they name it or a range or parent of it. */
#ifndef DAISY_INPUT_QUORUM_H
#define DAISY_INPUT_QUORUM_H

#include "input/collector.h"
#include "list/covers.h"

/* What one source lists. */
struct voter {
	struct list list;
	struct list holes; /* its own exceptions among names */
	bool is_decisive; /* "entry =" needs no second */
};

struct quorum {
	const struct voter *voters;
	size_t count;
	size_t needed;
};

/* The parts of @key, as for list_parts(), that one voter lists, and that enough of them do. */
unsigned int voter_parts(const struct voter *voter, const struct daisy_key *key);
unsigned int quorum_parts(const struct quorum *quorum, const struct daisy_key *key);

/* Add to @agreed what enough voters cover. A name is added even if holes lie below it. */
int quorum_collect(struct collector *agreed, const struct quorum *quorum);

void voter_free(struct voter *voter);

#endif

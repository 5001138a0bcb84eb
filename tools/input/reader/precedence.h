/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Where a source both lists and allows, it has its own idea of which line wins:
 * the first, the longest prefix, the more important. A filter's exceptions beat
 * everything. So a source's entries are held back, and at its end the exceptions
 * are cut down to where they win.
 */
#ifndef DAISY_INPUT_READER_PRECEDENCE_H
#define DAISY_INPUT_READER_PRECEDENCE_H

#include "base/spill.h"
#include "input/reader/entry.h"

enum rule_action {
	RULE_LIST, /* names a key, and leaves its use to the operator */
	RULE_BLOCK, /* says to block it, so that it is no entry of an --allow file */
	RULE_ALLOW,
	RULE_SPARE, /* allows a name only where this source lists one above it */
};

enum rule_undo {
	UNDO_NOTHING,
	UNDO_EARLIER, /* the lines above it that have its key */
	UNDO_SAME_RANK, /* all lines that have its key and its rank, which is below 32 */
};

/* What a line says of its key. The higher rank wins, then the narrower key, then allowing. */
struct rule {
	enum rule_action action;
	u32 rank;
	enum rule_undo undo;
};

static inline bool rule_allows(enum rule_action action)
{
	return action == RULE_ALLOW || action == RULE_SPARE;
}

/* All zeros is empty. */
struct precedence {
	struct {
		struct spill spill; /* while it grows */
		u8 *data; /* after that */
		u64 size;
	} log;
	size_t count;
	bool is_contested; /* some rule allows or undoes */
};

struct precedence_outcome {
	void (*take)(struct entry *entry, void *context);
	/* A name that should win over an exception above it, which a filter cannot express. */
	void (*refuse)(struct entry *entry, void *context);
	void (*drop)(u32 line, void *context); /* an entry that does not stand */
	void *context;
};

void precedence_add(struct precedence *precedence, const struct entry *entry, struct rule rule);

/* Hand on what stands, and leave @precedence empty. */
void precedence_finish(struct precedence *precedence, enum daisy_key_type type,
		       const struct precedence_outcome *outcome);

#endif

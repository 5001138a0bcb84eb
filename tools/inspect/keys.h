/* SPDX-License-Identifier: GPL-2.0-only */
/* The keys that a command is given: as operands, or for "-" as lines of stdin. */
#ifndef DAISY_INSPECT_KEYS_H
#define DAISY_INSPECT_KEYS_H

#include "input/reader/entry.h"
#include "libdaisy/prefixes.h"

struct key_line {
	const char *text;
	size_t len;
	size_t number; /* of its line on stdin; 0 for an operand */
};

struct key_reader {
	enum daisy_key_type type;
	int (*take)(const struct key_line *line, void *context);
	int (*pause)(void *context); /* optional: runs before each wait for more input */
	void *context;
	/* Optional: told of a line that is too long, which otherwise ends the reading. */
	int (*skip)(const struct key_line *line, const char *reason, void *context);
};

/* Stops at the first failure. Passes over empty lines, and but for text keys, comments. */
int keys_read(const struct key_reader *reader, char *const *operands);

/* For --follow: an error unless @operands are just "-". */
int keys_require_stdin(char *const *operands);

/* Report that @line holds no usable key. Returns -1. */
int key_refuse(const struct key_line *line, const char *reason);

/* entry_parse_row(), for commands that take no range. Reports what is wrong. */
int key_parse(struct entry *entry, enum daisy_key_type type, unsigned int fields,
	      const struct key_line *line);

/* The ENTRY_SCORE that goes with each key of this image, or 0. */
static inline unsigned int key_score_field(const struct daisy_image_header *header)
{
	return header->model == DAISY_MODEL_CALLER ? ENTRY_SCORE : 0;
}

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Plain lines: a key, then perhaps other fields and a comment. */
#ifndef DAISY_INPUT_PLAIN_H
#define DAISY_INPUT_PLAIN_H

#include "input/reader.h"

/* Whether a trimmed line is blank, or starts with #, ;, ! or //. */
bool plain_is_comment(struct slice line);

/* Take the next line of @text that is no comment, trimmed. False at the end. */
bool plain_sample_line(struct slice *text, struct slice *line);

/* Take the field that @rest starts with: a word, quoted text, or a range such as "a - b". */
struct slice plain_field(struct slice *rest);

/* Pass over what parts two fields. False if only a comment is left, or nothing. */
bool plain_next_field(struct slice *rest);

/* Accept @line if it is a key and nothing else. */
bool plain_read_bare(struct reader *reader, struct slice line);
void plain_read_line(struct reader *reader, struct slice line);

#endif

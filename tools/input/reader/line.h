/* SPDX-License-Identifier: GPL-2.0-only */
/* Cutting a line into fields that blanks part, up to its comment. */
#ifndef DAISY_INPUT_READER_LINE_H
#define DAISY_INPUT_READER_LINE_H

#include "input/reader/verdict.h"
#include "query/key.h"

/* Whether a trimmed line is blank, or starts with #, ;, // or a ! that negates no address. */
bool line_is_comment(struct slice line);

/* Take the next line of @text that is no comment, trimmed. False at the end. */
bool line_sample(struct slice *text, struct slice *line);

/* Take the field that @rest starts with: a word, quoted text, or a range such as "a - b". */
struct slice line_field(struct slice *rest);

/* Pass over what parts two fields. False if only a comment is left, or nothing. */
bool line_next_field(struct slice *rest);

/* Take the next field that is not empty. Empty at the end, or at a comment. */
struct slice line_take_item(struct slice *rest);

/* How many fields @line has, if all are keys of @type; else 0. */
size_t line_count_keys(struct slice line, enum daisy_key_type type);

/* Whether @line is just two addresses that may be the ends of a range. */
bool line_may_be_range(struct slice line);

/* Whether @name is among a firewall's @options, which then go on after it. */
bool line_find_option(struct slice *options, const char *name);

/* The word after that option, or nothing. */
struct slice line_option(struct slice options, const char *name);

/* What @word, which stands beside a key, says of it. @before is the word before, or empty. */
enum verdict line_verdict_of(struct slice word, struct slice before);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Showing text that came from a stranger. None of this allocates: it reports a lack of memory. */
#ifndef DAISY_BASE_TEXT_H
#define DAISY_BASE_TEXT_H

#include <stdio.h>

#include "query/port.h"

/* What has to fit any terminal is laid out for this many columns. */
#define PAGE_WIDTH 79
#define ESCAPE_WIDTH 4 /* \xNN */

/*
 * Bytes in the character at the start of @text, or 0 if that is not UTF-8, or
 * is a control character or one that reorders text.
 */
size_t text_printable(const char *text, size_t len);

/* Write @text, with \xNN for each byte that is not printable. */
void text_print(FILE *out, const char *text, size_t len);

/* The columns that text_print() takes, at one for a character. */
int text_width(const char *text, size_t len);

/*
 * text_print(), folded at spaces so as to end by the column @width. The cursor is
 * at @column, and further lines start at @indent. Returns where it is then.
 */
int text_fold(FILE *out, const char *text, int column, int indent, int width);

/* The columns that a line may fill, or 0 if @out is not a terminal. */
int terminal_width(FILE *out);

/* End the line, which has reached @column, with @text. A terminal gets it folded to @indent. */
void print_rest(FILE *out, const char *text, int column, int indent);

#endif

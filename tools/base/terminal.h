/* SPDX-License-Identifier: GPL-2.0-only */
/* Writing for a person. A pipe or a file gets no colour, and no line is cut for it. */
#ifndef DAISY_BASE_TERMINAL_H
#define DAISY_BASE_TERMINAL_H

#include "base/text.h"

/* As terminals number them. */
enum style {
	STYLE_PLAIN = 0,
	STYLE_BOLD = 1,
	STYLE_RED = 31,
	STYLE_GREEN = 32,
	STYLE_YELLOW = 33,
};

/* text_print(), and in @style if @out is a terminal and NO_COLOR is not set. */
void print_styled(FILE *out, enum style style, const char *text);

/* Whole lines on stdout, as print_rest() writes them. What follows the titles lines up. */
void __printf(2, 3) print_line(int indent, const char *format, ...);
void __printf(2, 3) print_titled(const char *title, const char *format, ...);

/* What text_print() writes, to free(). */
char *text_escaped(const char *text);

/* @text as one word of a shell command, to free(). */
char *shell_word(const char *text);

#endif

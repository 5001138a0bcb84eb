/* SPDX-License-Identifier: GPL-2.0-only */
/* Showing text that came from a stranger. */
#ifndef DAISY_BASE_TEXT_H
#define DAISY_BASE_TEXT_H

#include <stdio.h>

/*
 * Bytes in the character at the start of @text, or 0 if that is not UTF-8, or
 * is a control character or one that reorders text.
 */
size_t text_printable(const char *text, size_t len);

/* Write @text, with \xNN for each byte that is not printable. */
void text_print(FILE *out, const char *text, size_t len);

#endif

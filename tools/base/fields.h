/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Files that daisyctl writes for itself, with a NAME=VALUE on each line. The
 * first line is checksum=HEX, of all the others.
 */
#ifndef DAISY_BASE_FIELDS_H
#define DAISY_BASE_FIELDS_H

#include "base/file.h"

/* False if @value is damaged. Pass over an unknown name, as a later version may write more. */
typedef bool field_taker(void *context, const char *name, const char *value);

/*
 * Returns 1, or 0 if there is no such file, or -1. A file from before the
 * checksum is known by its @first field; NULL if there were none.
 */
int fields_read(const char *path, const char *first, field_taker *take, void *context);

/* Add a line, which must hold no line feed of its own, to @fields. */
void __printf(2, 3) field_add(struct buffer *fields, const char *format, ...);
/* Escapes whatever would end the line. A NULL @text adds nothing. */
void field_add_text(struct buffer *fields, const char *name, const char *text);

/* Put @fields on the disk, where file_commit() then makes them count. */
int fields_draft(struct file_draft *draft, const char *path, const struct buffer *fields);
int fields_write(const char *path, const struct buffer *fields);

#endif

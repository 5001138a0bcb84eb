/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding a source's format. */
#ifndef DAISY_INPUT_RECOGNISE_H
#define DAISY_INPUT_RECOGNISE_H

#include "input/reader/reader.h"

/* The name in a row of the table of formats; NULL past its end. */
const char *format_name_at(size_t row);

/* Fails, naming the known ones, unless @name is a format's or NULL. */
int format_check_name(const char *name);

/* Find the format of the newly opened stream, and read all of it. */
void format_read(struct reader *reader);

#endif

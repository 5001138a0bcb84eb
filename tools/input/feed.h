/* SPDX-License-Identifier: GPL-2.0-only */
/* Telling a broken feed from a list. Each check fails the reader if it finds one. */
#ifndef DAISY_INPUT_FEED_H
#define DAISY_INPUT_FEED_H

#include "input/reader.h"

/* Before decoding: archives, images and other files that are not text. */
void feed_check_bytes(struct reader *reader);

/* Before the first line: web pages and short notices. */
void feed_check_text(struct reader *reader);

/* A bad line may show that a web page follows the start of a list. */
void feed_check_line(struct reader *reader, struct slice line);

/* @reader->entry must not be a /0, and @list must not add up to one. */
void feed_check_range(struct reader *reader);
int feed_check_coverage(const struct list *list);

#endif

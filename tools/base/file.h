/* SPDX-License-Identifier: GPL-2.0-only */
/* Whole files. The path "-" is stdin or stdout. */
#ifndef DAISY_BASE_FILE_H
#define DAISY_BASE_FILE_H

#include <stdio.h>
#include <sys/types.h>

#include "base/memory.h"

/* Append the file to @content, then a NUL that is not counted. Over @limit bytes is an error. */
int file_read(const char *path, size_t limit, struct buffer *content);

/*
 * Replace @path in one step: after a kill, a crash or a full disk it holds the
 * old content or all of the new. A symbolic link is followed and stays, unless
 * another user may have planted it, which is an error. What cannot be replaced (a
 * pipe, a device, /dev/stdout) is written in place.
 */
int file_write(const char *path, const void *data, size_t size, mode_t mode);

/* The same piecemeal: file_begin(), write to ->stream, then file_commit() or file_discard(). */
struct file_draft {
	FILE *stream;
	char *path;
	int folder; /* where the links of @path lead */
	char *name; /* in @folder */
	char *temporary; /* beside it; NULL when written in place */
	bool named; /* @temporary exists */
};

int file_begin(struct file_draft *draft, const char *path, mode_t mode);
/* Also reports any earlier error of the stream. Frees @draft either way. */
int file_commit(struct file_draft *draft);
/* The same under another @name in the same folder, for a file that is named by its content. */
int file_commit_as(struct file_draft *draft, const char *name);
void file_discard(struct file_draft *draft);
/* To read what was flushed so far. NULL and errno on failure. */
FILE *file_reopen(const struct file_draft *draft);

bool file_is_regular(const char *path);

/*
 * For /proc and /sys: what follows @label on the first line that starts with
 * it, as text or as a number. False, with no report, if there is none.
 */
bool file_line(const char *path, const char *label, char *rest, size_t room);
bool file_number(const char *path, const char *label, u64 *number);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Noticing that a file is rewritten in place, which would give a part of a list as the whole. */
#ifndef DAISY_INPUT_STEADY_H
#define DAISY_INPUT_STEADY_H

#include <sys/stat.h>

/*
 * Wait for a program that is writing the file to finish, and note its state in
 * @before. Returns 1 if it has fallen silent, but still has the file open.
 */
int steady_begin(int fd, const char *title, struct stat *before);

/* Refuse a file that has changed since. One that was replaced by a rename has not. */
int steady_check(int fd, const char *title, const struct stat *before);

#endif

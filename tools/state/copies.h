/* SPDX-License-Identifier: GPL-2.0-only */
/* Putting a version of a source in a filter's folder, under its digest. */
#ifndef DAISY_STATE_COPIES_H
#define DAISY_STATE_COPIES_H

#include "input/source/downloads.h"

/* Sets @digest to that of the bytes that it copied. */
int copy_file(const char *path, const char *folder, char digest[SOURCE_DIGEST_SIZE]);

/* By a link, so that ten countries of one database take its room once. */
int copy_download(const struct download *download, const char *folder);

#endif

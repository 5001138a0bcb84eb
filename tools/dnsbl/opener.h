/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Only its owner may read an image, so a server without privileges could not
 * open the next one. A child process keeps the right to read files instead. It
 * opens that one path on request, and is told nothing else.
 */
#ifndef DAISY_DNSBL_OPENER_H
#define DAISY_DNSBL_OPENER_H

#include "dnsbl/privileges.h"

struct opener {
	int socket;
	int file; /* keeps its number, whichever file it is */
};

/* The child ends with this process. */
int opener_start(struct opener *opener, const char *path, struct identity identity);

/* Make @opener->file what is at the path now. Returns 0, the errno of open(), or -1. */
int opener_reopen(struct opener *opener);

#endif

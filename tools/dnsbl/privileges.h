/* SPDX-License-Identifier: GPL-2.0-only */
/* Serving without privileges. */
#ifndef DAISY_DNSBL_PRIVILEGES_H
#define DAISY_DNSBL_PRIVILEGES_H

#include <stdbool.h>
#include <sys/types.h>

struct identity {
	uid_t user;
	gid_t group;
};

/* Who to become: @user, or if that is NULL, nobody for root and oneself for others. */
int identity_find(const char *user, struct identity *identity);

/* For good. No capability is left, but with @keep_reading the one to read any file. */
int privileges_drop(struct identity identity, bool keep_reading);

/*
 * Only its owner may read an image, so a server without privileges could not
 * open the next one. A child process keeps the right to read files instead. It
 * opens that one path on request, and is told nothing else.
 */
struct opener {
	int socket;
	int file; /* keeps its number, whichever file it is */
};

/* The child ends with this process. */
int opener_start(struct opener *opener, const char *path, struct identity identity);

/* Make @opener->file what is at the path now. Returns 0, the errno of open(), or -1. */
int opener_reopen(struct opener *opener);

#endif

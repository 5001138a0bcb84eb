/* SPDX-License-Identifier: GPL-2.0-only */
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

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Changing a filter's image and its attachments together, or not at all. */
#ifndef DAISY_CONTROL_COMMIT_H
#define DAISY_CONTROL_COMMIT_H

#include "attachments.h"

struct daisy_transaction {
	struct net *net;
	const char *name;
	struct daisy_edition *edition; /* NULL keeps the filter's, which must then have one */
	bool sets_attachments; /* to those of @wanted; otherwise they stay */
	struct list_head wanted; /* loose. Those that the filter has already are left here */
	struct list_head removed; /* loose */
	u32 force;
	u32 confirm_ms;
	struct netlink_ext_ack *extack;
};

/*
 * Under daisy_lock. On success the edition is the filter's, which this creates if
 * need be. After a refusal for the quota, the same transaction may be tried again.
 */
int daisy_commit(struct daisy_transaction *transaction);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the whole module shares.
 *
 * Packets and ioctls take no lock: they read under RCU. Whatever changes a
 * filter holds daisy_lock, but for the slow work of receiving, checking and
 * copying images. Under it, nothing takes RTNL, and only a commit waits for
 * packets: for one expedited grace period.
 */
#ifndef DAISY_CORE_H
#define DAISY_CORE_H

#include <linux/mutex.h>
#include <linux/netlink.h>
#include <linux/workqueue.h>

#include "../uapi/daisy.h"

/* A hundred years; a few times more would overflow the clock. */
#define DAISY_TIMEOUT_MAX_MS (36525ULL * 24 * 3600 * MSEC_PER_SEC)

extern struct mutex daisy_lock;

/* For timers, and for freeing what readers may still see. Its work may take daisy_lock. */
extern struct workqueue_struct *daisy_workqueue;

/* Wait until all that was let go is freed. Not under daisy_lock. */
void daisy_wait_for_frees(void);

/* NL_SET_ERR_MSG() for any static string, and the error to return with it. */
static inline int daisy_refuse(struct netlink_ext_ack *extack, int error, const char *why)
{
	if (extack)
		extack->_msg = why;
	return error;
}

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* The one way in which images and attachments reach the kernel. */
#ifndef DAISY_RECONCILE_COMMIT_H
#define DAISY_RECONCILE_COMMIT_H

#include "reconcile/difference.h"

/* Somebody changed the filter since it was observed. Nothing was reported, or done. */
#define COMMIT_STALE 1

/* All or nothing: 0, -1 or COMMIT_STALE. The guards must have seen it. */
int difference_commit(const struct difference *difference, const struct terms *terms);

/* Afterwards, even for an empty one: give devices their XDP programs, and warn of gaps. */
int difference_follow_up(const struct difference *difference);

/* Observe, guard and commit, with nothing on disk. Returns 1 if that changed something, or 0. */
int change_by_hand(const char *name, const struct wanted *wanted, const struct terms *terms);

#endif

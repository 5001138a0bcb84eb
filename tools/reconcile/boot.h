/* SPDX-License-Identifier: GPL-2.0-only */
/* Carrying apply's filters across a reboot. */
#ifndef DAISY_RECONCILE_BOOT_H
#define DAISY_RECONCILE_BOOT_H

#include "reconcile/changes.h"
#include "state/state.h"

struct boot {
	struct state state;
	struct changes changes;
	unsigned int force;
};

struct snapshot {
	struct state state; /* which need not be locked */
	bool is_periodic;
};

/* For state_visit(), with a struct boot as @context. */
int restore_filter(const char *name, void *context);
/* Likewise, with a struct snapshot. */
int snapshot_filter(const char *name, void *context);

#endif

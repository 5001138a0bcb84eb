/* SPDX-License-Identifier: GPL-2.0-only */
/* Sending live entries to a filter. */
#ifndef DAISY_DAISYCTL_BAN_CHANGE_H
#define DAISY_DAISYCTL_BAN_CHANGE_H

#include "inspect/live_entry.h"

struct live_change {
	enum daisy_command command; /* LIVE_ADD or LIVE_FORGET */
	struct daisy_entry like; /* the verdict and timeout that keys get */
	unsigned int force;
	struct daisy_status status;
	size_t changed; /* by the last send */
};

/* The guard lockout: 0, or -1 after its refusal. */
int live_change_guard(const struct live_change *change, const struct daisy_entry *entries,
		      size_t count);

/* Returns 0, or a negative errno for kernel_check(). */
int live_change_send(struct live_change *change, const struct daisy_entry *entries, size_t count);

#endif

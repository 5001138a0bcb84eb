/* SPDX-License-Identifier: GPL-2.0-only */
/* The guards by name, as --force and the configuration spell them. */
#ifndef DAISY_STATE_FORCE_H
#define DAISY_STATE_FORCE_H

#include "base/options.h"

/* What --force can override. */
enum guard {
	GUARD_FEED = 1 << 0,
	GUARD_LOCKOUT = 1 << 1,
	GUARD_RATE = 1 << 2,
	GUARD_CONFIG = 1 << 3,
};

#define GUARDS 4
extern const char *const guard_names[GUARDS]; /* by the number of the bit */

/* Adds "feed,rate" to an unsigned int of guards. */
option_parser option_force;

#endif

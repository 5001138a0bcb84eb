/* SPDX-License-Identifier: GPL-2.0-only */
/* One run of apply, over a whole configuration. */
#ifndef DAISY_DAISYCTL_APPLY_RUN_H
#define DAISY_DAISYCTL_APPLY_RUN_H

#include "daisyctl/apply/changes.h"
#include "daisyctl/apply/config.h"
#include "daisyctl/apply/state.h"

struct run {
	struct config config;
	struct state state;
	struct changes changes;
	unsigned int force; /* enum guard */
};

/* Goes on after a filter that fails. */
int apply_all(struct run *run);

#endif

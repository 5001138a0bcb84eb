/* SPDX-License-Identifier: GPL-2.0-only */
/* One run of apply, over a whole configuration. */
#ifndef DAISY_RECONCILE_RUN_H
#define DAISY_RECONCILE_RUN_H

#include "reconcile/changes.h"
#include "state/config.h"
#include "state/state.h"

struct run {
	struct config config;
	struct state state;
	struct changes changes;
	unsigned int force; /* enum guard */
	struct text_list only; /* if any are named, all other filters are left alone */
	const char *unready; /* the first filter that failed and cannot replace another yet */
};

/* Refuse a name in @run->only that the configuration at @path lacks. */
int check_only(const struct run *run, const char *path);

/* Goes on after a filter that fails. */
int apply_all(struct run *run);

#endif

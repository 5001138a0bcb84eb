/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_RECONCILE_APPLY_FILTER_H
#define DAISY_RECONCILE_APPLY_FILTER_H

#include "input/source/downloads.h"
#include "reconcile/changes.h"
#include "state/config.h"
#include "state/state.h"

/* Make the kernel and @state match one section of the configuration. */
int apply_filter(const struct filter_config *filter, const struct state *state,
		 const struct downloads *downloads, unsigned int force, struct changes *changes);

#endif

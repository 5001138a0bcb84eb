/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_DAISYCTL_APPLY_FILTER_H
#define DAISY_DAISYCTL_APPLY_FILTER_H

#include "daisyctl/changes.h"
#include "daisyctl/config.h"
#include "daisyctl/state.h"

/* Make the kernel and @state match one section of the configuration. */
int apply_filter(const struct filter_config *filter, const struct state *state, unsigned int force,
		 struct changes *changes);

#endif

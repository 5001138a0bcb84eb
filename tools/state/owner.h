/* SPDX-License-Identifier: GPL-2.0-only */
/* The note that apply leaves with an image in the kernel, to know it again. */
#ifndef DAISY_STATE_OWNER_H
#define DAISY_STATE_OWNER_H

#include "libdaisy/client.h"
#include "state/state.h"

struct owner {
	u64 state; /* the id of its folder */
	u64 fingerprint;
	u64 built; /* since the epoch; a restored image is older than its load */
};

struct owner_text {
	char text[DAISY_OWNER_SIZE];
};

/* @folder is that of the state, and is left out if it is too long. */
struct owner_text owner_format(const struct owner *owner, const char *folder);

/* All zeros if apply did not load @image. */
struct owner owner_of(const struct daisy_loaded *image);

/* Locate the state folder that keeps @filter. False, with no report, for one made by hand. */
bool state_of_filter(struct state *state, const struct daisy_status *filter);

#endif

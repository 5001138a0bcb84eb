/* SPDX-License-Identifier: GPL-2.0-only */
/* The note that apply leaves with an image in the kernel, to know it again. */
#ifndef DAISY_STATE_OWNER_H
#define DAISY_STATE_OWNER_H

#include "libdaisy/client.h"
#include "query/port.h"

struct owner {
	u64 state; /* the id of its folder */
	u64 fingerprint;
	u64 built; /* since the epoch; a restored image is older than its load */
};

struct owner_text {
	char text[DAISY_OWNER_SIZE];
};

struct owner_text owner_format(const struct owner *owner);

/* All zeros if apply did not load @image. */
struct owner owner_of(const struct daisy_loaded *image);

#endif

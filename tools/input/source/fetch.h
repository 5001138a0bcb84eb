/* SPDX-License-Identifier: GPL-2.0-only */
/* Downloads, with verified TLS and bounded time, size, redirects and retries. */
#ifndef DAISY_INPUT_FETCH_H
#define DAISY_INPUT_FETCH_H

#include <stdio.h>

#include "base/options.h"

/* What a server said about a copy, to ask later whether it changed. Empty if nothing. */
struct fetch_validators {
	char etag[256];
	char last_modified[64];
};

/* Only @url is required. */
struct fetch {
	const char *url;
	struct text_list headers; /* see header.h; they go to the server of @url and to no other */
	u64 size_max; /* if it is to be less than that of any download */
	bool is_verbatim; /* the server must not compress it */
	struct fetch_validators validators; /* sent, and replaced after a download */

	/* For the caller's clock. */
	bool was_sent; /* a request has reached a server */
	u64 retry_after; /* the seconds that a server which failed has asked for */
};

#define FETCH_UNCHANGED 1

/*
 * Write the body to the empty regular file @out, and flush it. Returns 0,
 * FETCH_UNCHANGED with nothing written, or -1. Any thread may call it.
 */
int fetch_url(struct fetch *fetch, FILE *out);

#endif

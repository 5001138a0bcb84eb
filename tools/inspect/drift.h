/* SPDX-License-Identifier: GPL-2.0-only */
/* The rate of false positives among the senders that came after a filter was loaded. */
#ifndef DAISY_INSPECT_DRIFT_H
#define DAISY_INSPECT_DRIFT_H

#include "libdaisy/client.h"
#include "query/port.h"

struct drift {
	size_t senders; /* that could have been false positives */
	double rate; /* NaN if it is not known */
	bool is_clear; /* so far above the promise that chance does not explain it */
	char *doubt; /* why listed senders cannot be told from false positives; to free() */
};

/*
 * Without a sample, or if the image is exact, nothing is known and nothing is
 * read. Else this may read the sources again, but downloads none.
 */
int drift_measure(struct drift *drift, const struct daisy_status *filter);

#endif

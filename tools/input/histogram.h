/* SPDX-License-Identifier: GPL-2.0-only */
/* A score histogram: a row for each segment, from the lowest scores up. */
#ifndef DAISY_INPUT_HISTOGRAM_H
#define DAISY_INPUT_HISTOGRAM_H

#include <stddef.h>

#define HISTOGRAM_SEGMENTS_MAX 100000

struct segment {
	double keys;
	double others; /* non-keys */
};

struct histogram {
	struct segment *segments;
	size_t count;
};

/* On success it holds both keys and non-keys, and the caller frees @segments. */
int histogram_read(const char *path, struct histogram *histogram);

#endif

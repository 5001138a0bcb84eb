/* SPDX-License-Identifier: GPL-2.0-only */
/* Clocks and medians for the benchmarks. */
#ifndef DAISY_BENCH_TIMING_H
#define DAISY_BENCH_TIMING_H

#include <stdlib.h>
#include <time.h>

static inline double now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1e9 + now.tv_nsec;
}

struct spread {
	double lower_quartile;
	double median;
	double upper_quartile;
};

static inline int compare_doubles(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

/* Sorts @values. */
static inline struct spread spread_of(double *values, size_t count)
{
	qsort(values, count, sizeof(*values), compare_doubles);
	return (struct spread){ values[count / 4], values[count / 2],
				values[count - 1 - count / 4] };
}

#endif

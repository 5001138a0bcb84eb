/* SPDX-License-Identifier: GPL-2.0-only */
/* Counters, of which each CPU writes its own copy. */
#ifndef DAISY_COUNTERS_H
#define DAISY_COUNTERS_H

#include <linux/percpu.h>

enum daisy_counter {
	DAISY_LOOKUPS,
	DAISY_MATCHES,
	DAISY_DROPS,
	DAISY_SPARED,
	DAISY_UNPARSED,
	DAISY_COUNTERS
};

struct daisy_counters {
	u64 count[DAISY_COUNTERS];
};

static inline struct daisy_counters __percpu *daisy_counters_alloc(void)
{
	return alloc_percpu_gfp(struct daisy_counters, GFP_KERNEL_ACCOUNT);
}

static inline void daisy_count(struct daisy_counters __percpu *counters, enum daisy_counter which,
			       u64 amount)
{
	this_cpu_add(counters->count[which], amount);
}

static inline void daisy_counters_add_up(struct daisy_counters *sum,
					 const struct daisy_counters __percpu *counters)
{
	int cpu;

	for_each_possible_cpu(cpu)
		for (int i = 0; i < DAISY_COUNTERS; i++)
			sum->count[i] += READ_ONCE(per_cpu_ptr(counters, cpu)->count[i]);
}

#endif

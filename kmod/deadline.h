/* SPDX-License-Identifier: GPL-2.0-only */
/* A time at which work is due. All but the last function need daisy_lock. */
#ifndef DAISY_DEADLINE_H
#define DAISY_DEADLINE_H

#include <linux/ktime.h>

#include "core.h"

/* All zeros is one that does not run. */
struct daisy_deadline {
	ktime_t end;
	struct delayed_work work;
};

/* @expire, always the same for one deadline, must begin by asking daisy_deadline_passed(). */
void daisy_deadline_start(struct daisy_deadline *deadline, u64 ms, work_func_t expire);
bool daisy_deadline_passed(struct daisy_deadline *deadline);

static inline void daisy_deadline_stop(struct daisy_deadline *deadline)
{
	deadline->end = 0;
}

static inline bool daisy_deadline_runs(const struct daisy_deadline *deadline)
{
	return deadline->end;
}

/* 0 if and only if it does not run. */
u64 daisy_deadline_left_ms(const struct daisy_deadline *deadline);

/* Not under daisy_lock. */
void daisy_deadline_destroy(struct daisy_deadline *deadline);

#endif

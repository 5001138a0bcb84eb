/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A paused filter does nothing to packets. They ask only when it is about to, so
 * a miss pays nothing. These need daisy_lock.
 */
#ifndef DAISY_CONTROL_PAUSE_H
#define DAISY_CONTROL_PAUSE_H

#include "../filter.h"

/* For @ms from now; if that is 0, until it is resumed. */
void daisy_pause(struct daisy_filter *filter, u64 ms);
void daisy_resume(struct daisy_filter *filter);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* /dev/daisy: lookups for programs. */
#ifndef DAISY_DEVICE_H
#define DAISY_DEVICE_H

#include "filter.h"

/* Under daisy_lock: how many open descriptors are bound to the name of @filter. */
u32 daisy_device_readers(const struct daisy_filter *filter);

#endif

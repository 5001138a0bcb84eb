/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_BASE_MEMORY_LIMIT_H
#define DAISY_BASE_MEMORY_LIMIT_H

#include "query/port.h"

/* The bytes that the machine and our control group can spare; U64_MAX if neither tells. */
u64 memory_room(void);

/*
 * Linux grants memory that it does not have, and kills some process when that
 * is used. Limit this one to what the machine and its control group can spare,
 * so that an allocation fails instead. A limit set by "ulimit -d" stays.
 */
void memory_limit_set(void);

#endif

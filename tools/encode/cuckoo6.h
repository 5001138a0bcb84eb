/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_ENCODE_CUCKOO6_H
#define DAISY_ENCODE_CUCKOO6_H

#include "plan/sorted.h"
#include "query/hash.h"

/* @span starts with the planned header. Fill the tables and bodies after it, and cut all off. */
int cuckoo6_encode(struct daisy_span *span, const struct addresses *all,
		   const struct daisy_seed *seed);

#endif

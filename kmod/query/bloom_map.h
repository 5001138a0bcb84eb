/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_QUERY_BLOOM_MAP_H
#define DAISY_QUERY_BLOOM_MAP_H

#include "../../uapi/daisy_bloom_map.h"
#include "store.h"

/* How many bits a lookup of @hash reads. */
u32 daisy_bloom_map_probes(const struct daisy_store *store, u64 hash);

#endif

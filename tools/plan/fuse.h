/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The static store's size, which follows from the number of keys and the width
 * alone. An absent key matches with probability at most 2^-fingerprint bits.
 */
#ifndef DAISY_PLAN_FUSE_H
#define DAISY_PLAN_FUSE_H

#include "plan/blueprint.h"
#include "query/fuse.h"

/* Slots that a shard has beyond its keys, however few: else it is singular too often. */
#define FUSE_SHARD_SPARE 8

u32 fuse_shards(u64 keys);
u64 fuse_slots(u64 keys);

/* @columns is the bits of the fingerprint and of the value together; at least 1. */
u64 fuse_bytes(u64 keys, unsigned int columns);

/* Returns the store's number. It holds answers from 1 to 2^@value_bits. */
u8 fuse_add_store(struct blueprint *blueprint, u64 keys, unsigned int fingerprint_bits,
		  unsigned int value_bits);

#endif

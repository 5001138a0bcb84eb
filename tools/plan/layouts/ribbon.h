/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The ribbon store's size, which follows from the number of keys and the width
 * alone, and its rate.
 */
#ifndef DAISY_PLAN_RIBBON_H
#define DAISY_PLAN_RIBBON_H

#include "plan/blueprint.h"
#include "query/ribbon.h"

/* Slots that a shard has beyond its keys, however few: else it is singular too often. */
#define RIBBON_SHARD_SPARE 8

/* Up to this width the rate is 2^-width. Beyond it, the chance of a listed key's hash counts too. */
#define RIBBON_SIMPLE_BITS 32

double ribbon_rate(u64 keys, unsigned int fingerprint_bits);

/* The narrowest fingerprint that keeps @rate, or 0 if none does. */
unsigned int ribbon_width(u64 keys, double rate);

u32 ribbon_shards(u64 keys);
u64 ribbon_slots(u64 keys);

/* @columns is the bits of the fingerprint and of the value together; at least 1. */
u64 ribbon_bytes(u64 keys, unsigned int columns);

/* Returns the store's number. It holds answers from 1 to 2^@value_bits. */
u8 ribbon_add_store(struct blueprint *blueprint, u64 keys, unsigned int fingerprint_bits,
		    unsigned int value_bits);

#endif

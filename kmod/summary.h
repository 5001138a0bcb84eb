/* SPDX-License-Identifier: GPL-2.0-only */
/* A summary of fixed size of the keys that a filter's packets matched. */
#ifndef DAISY_SUMMARY_H
#define DAISY_SUMMARY_H

#include <linux/kref.h>

#include "core.h"
#include "query/key.h"

struct daisy_summary {
	struct daisy_shard __percpu *shards;
	u64 seed;
	bool of_names;

	size_t memory;
	time64_t started; /* in seconds since the boot */
	struct kref ref; /* held by the filter, and by dumps */
	struct rcu_work retire_work;
};

/* A copy of one slot. Keys are as netlink has them. */
struct daisy_tally {
	struct daisy_tally_key {
		u8 len;
		u8 bytes[DAISY_DOMAIN_MAX];
	} holder, witness;
	u64 own; /* packets of the holder; 0 if the slot is empty */
	u64 inherited; /* packets of earlier holders, for which the witness stands */
};

/* Under RCU, in any context but a hard interrupt: a packet matched by @key. */
void daisy_summary_note(struct daisy_summary __rcu *const *place, const struct daisy_key *key);

/* NULL if summaries are switched off, or there is no memory: packets are judged without. */
struct daisy_summary *daisy_summary_create(bool of_names);

/* Under daisy_lock: put @summary, which may be NULL, in a filter's @place, and retire the old. */
void daisy_summary_replace(struct daisy_summary __rcu **place, struct daisy_summary *summary);

/* May sleep. @summary may be NULL. */
void daisy_summary_put(struct daisy_summary *summary);

/* Reading needs a reference, and no lock. Each possible CPU has this many slots. */
u32 daisy_summary_slots(const struct daisy_summary *summary);
void daisy_summary_read(const struct daisy_summary *summary, unsigned int cpu, u32 slot,
			struct daisy_tally *tally);

/* Packets that are in no slot, as their CPU has no table. */
u64 daisy_summary_missed(const struct daisy_summary *summary);

#endif

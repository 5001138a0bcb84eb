/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The IPv4 addresses that each CPU has lately found in no image and under no live
 * entry. Most packets belong to a flow, and all but its first then need no lookup.
 *
 * An entry is the address and the stamp of the edition that was asked. Whatever can
 * turn a miss into a match gives the edition a stamp that none ever had, so nothing
 * need be emptied. An entry is one word, and true whoever wrote it: there is no lock,
 * and a sender can do no more than push others out.
 */
#ifndef DAISY_MISSES_H
#define DAISY_MISSES_H

#include <linux/hash.h>
#include <linux/percpu.h>

#include "edition.h"

#define DAISY_MISS_SET_BITS 11
/* The stamp of an edition whose misses are not kept. */
#define DAISY_NO_STAMP U32_MAX

struct daisy_misses {
	struct daisy_miss_set {
		u64 newer, older;
	} sets[1 << DAISY_MISS_SET_BITS];
};

/* NULL where a word is too short for an entry. */
extern struct daisy_misses __percpu *daisy_misses;

/* Under daisy_lock: before packets come to @edition, and after each new live entry. */
void daisy_misses_forget(struct daisy_edition *edition);

/* Under RCU, and before the lookup: a change that comes in between then outdates the entry. */
static __always_inline u64 daisy_miss_entry(const struct daisy_edition *edition, u32 address)
{
	/* Pairs with daisy_misses_forget(): with a stamp come the changes that it stands for. */
	return (u64)smp_load_acquire(&edition->miss_stamp) << 32 | address;
}

static __always_inline struct daisy_miss_set *daisy_miss_set(u64 entry)
{
	return &raw_cpu_ptr(daisy_misses)->sets[hash_64(entry, DAISY_MISS_SET_BITS)];
}

static __always_inline bool daisy_miss_is_recent(u64 entry)
{
	const struct daisy_miss_set *set;
	u64 newer, older;

	if (BITS_PER_LONG < 64)
		return false;
	set = daisy_miss_set(entry);
	newer = READ_ONCE(set->newer) ^ entry;
	older = READ_ONCE(set->older) ^ entry;
	/* Which of the two it is, no CPU could predict. */
	return !min(newer, older);
}

static __always_inline void daisy_miss_remember(u64 entry)
{
	struct daisy_miss_set *set;

	if (BITS_PER_LONG < 64 || entry >> 32 == DAISY_NO_STAMP)
		return;
	set = daisy_miss_set(entry);
	WRITE_ONCE(set->older, READ_ONCE(set->newer));
	WRITE_ONCE(set->newer, entry);
}

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Live entries: exact bans and allowances that lie on top of a filter's image. */
#ifndef DAISY_LIVE_LIVE_H
#define DAISY_LIVE_LIVE_H

#include "index.h"

/* An entry, as callers give and get it. */
struct daisy_live_entry {
	struct daisy_live_key id;
	ktime_t end; /* on the boot clock */
};

struct daisy_live {
	struct daisy_index __rcu *index; /* NULL without records */
	struct daisy_records records;
	ktime_t first_end; /* or earlier */
	struct delayed_work expiry;
};

void daisy_live_init(struct daisy_live *live);
void daisy_live_destroy(struct daisy_live *live);

static inline bool daisy_live_any(const struct daisy_live *live)
{
	return rcu_access_pointer(live->index);
}

/* Under RCU: false if no entry can cover @key. */
static __always_inline bool daisy_live_near(const struct daisy_live *live,
					    const struct daisy_key *key)
{
	const struct daisy_index *index = rcu_dereference(live->index);

	return index && daisy_index_near(index, key);
}

/* Under RCU: the record that decides on @key, which is of @type; or NULL. */
static __always_inline const struct daisy_record *daisy_live_cover(struct daisy_live *live,
								   enum daisy_key_type type,
								   const struct daisy_key *key)
{
	const struct daisy_index *index = rcu_dereference(live->index);

	if (!index || likely(!daisy_index_near(index, key)))
		return NULL;
	return daisy_index_cover(index, &live->records, type, key);
}

/* It borrows the record's name. */
static inline struct daisy_live_entry daisy_live_entry_of(const struct daisy_record *record)
{
	return (struct daisy_live_entry){ daisy_record_id(record), atomic64_read(&record->end) };
}

/* The rest need daisy_lock. */

size_t daisy_live_memory(const struct daisy_live *live);

/* Add or extend all of @entries, or none. Returns how many are new. */
int daisy_live_add(struct daisy_live *live, const struct daisy_live_entry *entries, u32 count,
		   struct netlink_ext_ack *extack);

/* Returns how many went: without a verdict, that can be two. */
u32 daisy_live_forget(struct daisy_live *live, const struct daisy_live_key *id);

/* Free what has expired, without waiting for the timer. */
void daisy_live_reap(struct daisy_live *live);

/* Forget them all. This needs no memory. */
void daisy_live_clear(struct daisy_live *live);

/* The first entry in force whose number is *@number or more; sets that to its own. */
bool daisy_live_next(struct daisy_live *live, u32 *number, struct daisy_live_entry *entry);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Live entries: exact bans and allowances that lie on top of a filter's image. */
#ifndef DAISY_LIVE_H
#define DAISY_LIVE_H

#include <linux/ktime.h>
#include <linux/rbtree.h>
#include <linux/rhashtable-types.h>
#include <linux/xarray.h>

#include "module.h"
#include "query/key.h"

#define DAISY_FOR_EVER KTIME_MAX

/* An entry's shape is its prefix length if IPv4, that plus 33 if IPv6, else the last. */
#define DAISY_SHAPE_IP4 0
#define DAISY_SHAPE_IP6 (DAISY_SHAPE_IP4 + 33)
#define DAISY_SHAPE_BYTES (DAISY_SHAPE_IP6 + 129)
#define DAISY_SHAPES (DAISY_SHAPE_BYTES + 1)

/* What tells one entry from another. */
struct daisy_live_key {
	struct daisy_key key;
	u8 prefix; /* of an address */
	u8 verdict; /* enum daisy_verdict */
};

/* An entry, as callers give and get it. */
struct daisy_live_entry {
	struct daisy_live_key id;
	ktime_t end; /* on the boot clock, which runs on in suspend */
};

struct daisy_shapes {
	DECLARE_BITMAP(present, DAISY_SHAPES);
	u32 entries[DAISY_SHAPES];
};

struct daisy_live {
	u32 count;
	struct rhashtable by_key;
	struct daisy_shapes bans;
	struct daisy_shapes allowances;

	struct rb_root_cached by_end;
	struct xarray by_number; /* gives a dump its place to go on from */
	size_t memory;
	struct delayed_work expiry;
};

int daisy_live_init(struct daisy_live *live);
void daisy_live_destroy(struct daisy_live *live);

static inline bool daisy_live_any(const struct daisy_live *live)
{
	return READ_ONCE(live->count);
}

/*
 * Under RCU: the verdict on @key, which is of @type. If there is one and @found
 * is not NULL, that gets the entry, whose bytes are good as long as the section.
 */
enum daisy_verdict daisy_live_judge(struct daisy_live *live, enum daisy_key_type type,
				    const struct daisy_key *key, struct daisy_live_entry *found);

/* The rest need daisy_lock. */

/* Add or extend all of @entries, or none. Returns how many are new. */
int daisy_live_add(struct daisy_live *live, const struct daisy_live_entry *entries, u32 count,
		   struct netlink_ext_ack *extack);

/* Returns how many went: without a verdict, that can be two. */
u32 daisy_live_forget(struct daisy_live *live, const struct daisy_live_key *id);

/* Free what has expired, without waiting for the timer. */
void daisy_live_reap(struct daisy_live *live);

/* The first entry in force whose number is *@number or more; sets that to its own. */
bool daisy_live_next(struct daisy_live *live, unsigned long *number,
		     struct daisy_live_entry *entry);

#endif

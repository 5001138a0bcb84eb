/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An edition is one image as the kernel holds it. A reader either stays within
 * one RCU read-side section, or takes a reference there and may then sleep.
 */
#ifndef DAISY_EDITION_H
#define DAISY_EDITION_H

#include <linux/percpu-refcount.h>
#include <linux/timekeeping.h>

#include "memory.h"
#include "query/lookup.h"

struct daisy_edition {
	u32 miss_stamp; /* see misses.h */
	struct daisy_image image;
	struct percpu_ref ref; /* per CPU, so that ioctls share no written cache line */
	u64 generation;
	bool slow; /* one lookup can take a millisecond */
	bool suits_rules; /* it can answer for the addresses of packets */

	struct daisy_block block;
	time64_t loaded;
	char owner[DAISY_OWNER_SIZE];
	struct work_struct free_work;

	struct mutex change_lock; /* keeps changes and copies of the image apart */
	atomic64_t inserted;
	atomic64_t removed;
};

/* Check the image in @block, which is the edition's from now on, or freed. */
struct daisy_edition *daisy_edition_create(struct daisy_block *block,
					   struct netlink_ext_ack *extack);

/* Before it is first published. */
static inline void daisy_edition_stamp(struct daisy_edition *edition, u64 generation)
{
	edition->generation = generation;
	edition->loaded = ktime_get_real_seconds();
}

/* Drop the first reference. The edition outlasts the RCU readers that can see it. */
static inline void daisy_edition_retire(struct daisy_edition *edition)
{
	percpu_ref_kill(&edition->ref);
}

static inline void daisy_edition_get(struct daisy_edition *edition)
{
	percpu_ref_get(&edition->ref);
}

static inline void daisy_edition_put(struct daisy_edition *edition)
{
	percpu_ref_put(&edition->ref);
}

size_t daisy_edition_memory(const struct daisy_edition *edition);

/* An error unless a firewall rule can use it. */
int daisy_edition_check_rule(const struct daisy_edition *edition, struct netlink_ext_ack *extack);

/* Make a key that the edition can answer for. Returns NULL, or why this is none. */
const char *daisy_edition_read_key(const struct daisy_edition *edition, struct daisy_key *key,
				   u8 *bytes, u32 len);

/* Insert @key with @answer, or remove it if that is DAISY_MISS. Under change_lock. */
int daisy_edition_change(struct daisy_edition *edition, const struct daisy_key *key, u32 answer,
			 struct netlink_ext_ack *extack);

/* Copy a part of the image between two changes. A copy of it all gets its checksum. */
int daisy_edition_copy(struct daisy_edition *edition, struct daisy_block *copy, size_t offset,
		       size_t size, struct netlink_ext_ack *extack);

static inline bool daisy_edition_can_change(const struct daisy_edition *edition)
{
	return edition->image.header->capacity;
}

static inline bool daisy_edition_needs_scores(const struct daisy_edition *edition)
{
	return edition->image.header->model == DAISY_MODEL_CALLER;
}

static inline bool daisy_edition_is_map(const struct daisy_edition *edition)
{
	return edition->image.labels.size;
}

#endif

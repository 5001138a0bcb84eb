/* SPDX-License-Identifier: GPL-2.0-only */
/* A filter's addresses, sorted into the parts that its rules tell apart. Each becomes a set. */
#ifndef DAISY_RECONCILE_STANDBY_PARTS_H
#define DAISY_RECONCILE_STANDBY_PARTS_H

#include "list/sweep.h"
#include "reconcile/standby/store.h"

enum part_kind {
	PART_OWN = DAISY_STANDING_OWN,
	PART_FOREIGN = DAISY_STANDING_FOREIGN,
	PART_PRIVATE = DAISY_STANDING_PRIVATE,
	PART_SPARED, /* this host's places, which no foreign listing blocks */
	PART_BANNED,
	PART_ALLOWED, /* a pause allows every address */
	PART_KINDS
};

/*
 * Its elements follow it. Each is an address in network order; then for a range its
 * last address; then for a live entry its end, in milliseconds since the epoch.
 */
struct part {
	u8 kind;
	u8 address_size;
	bool has_ranges;
	u32 label; /* the first of those that all attachments treat alike */
	u64 size; /* of the elements */
	u64 fingerprint; /* of them too */
} __packed;

static inline bool part_is_timed(const struct part *part)
{
	return part->kind >= PART_BANNED;
}

static inline size_t part_element_size(const struct part *part)
{
	return (part->has_ranges ? 2 : 1) * part->address_size +
	       (part_is_timed(part) ? sizeof(u64) : 0);
}

#define for_each_part(part, parts)                                    \
	for (const struct part *(part) = (const void *)(parts)->data; \
	     (const u8 *)(part) < (parts)->data + (parts)->size;      \
	     (part) = (const void *)((const u8 *)((part) + 1) + (part)->size))

/* Fill the empty @parts. The work on @image is kept in the store, for the next time. */
int parts_of(struct held *held, const struct daisy_image *image, struct buffer *parts);

/* Whether @key is on the list that an approximate image stands for, if the store has that. */
bool parts_may_list(const struct held *held, const struct daisy_key *key);

/* The addresses that a live entry covers. */
struct interval entry_interval(const struct daisy_entry *entry);

#endif

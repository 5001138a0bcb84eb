/* SPDX-License-Identifier: GPL-2.0-only */
/* From a key to the records that cover it. See index.c. */
#ifndef DAISY_LIVE_INDEX_H
#define DAISY_LIVE_INDEX_H

#include "../query/hash.h"
#include "records.h"

struct daisy_index {
	u32 cell_shift; /* an IPv4 address or 32 bits of a hash, shifted by this, is a bit's number */
	u32 slot_mask;
	u64 levels[DAISY_FORM_BYTES]; /* by family: bit n is set if level n has entries */
	u64 allowed_levels[DAISY_FORM_BYTES]; /* the same, of allowances alone */
	struct daisy_seed seed;
	unsigned long *marks;
	u32 *slots;

	u32 filled; /* slots that are not empty */
	u32 stale; /* how much removals have left behind, in slots' worth */
	size_t memory;
	struct rcu_head rcu;
	unsigned long near4[];
};

/* False if no entry is near @key. */
static __always_inline bool daisy_index_near(const struct daisy_index *index,
					     const struct daisy_key *key)
{
	u32 cell;

	if (key->form != DAISY_FORM_IP4)
		return true;
	cell = key->ip4 >> index->cell_shift;
	/* Not test_bit(), whose instruction is slow on x86. */
	return READ_ONCE(index->near4[BIT_WORD(cell)]) & BIT_MASK(cell);
}

/*
 * Under RCU: a record in force that covers @key, which is of @type. It is an
 * allowance, if any is.
 */
const struct daisy_record *daisy_index_cover(const struct daisy_index *index,
					     struct daisy_records *records,
					     enum daisy_key_type type, const struct daisy_key *key);

/* Under RCU: false if no name below @name is allowed. */
bool daisy_index_may_allow_below(const struct daisy_index *index, const struct daisy_key *name);

/* The rest are for one writer at a time. */

/* An index of all @records, with room for as many again. */
struct daisy_index *daisy_index_create(struct daisy_records *records,
				       struct netlink_ext_ack *extack);
/* Once its readers are done. */
void daisy_index_free(struct daisy_index *index);

bool daisy_index_is_full(const struct daisy_index *index);
/* Whether a new one for @count records would be much smaller, or screen much better. */
bool daisy_index_is_stale(const struct daisy_index *index, u32 count);

/* The number of the record for @id, or -ENOENT. */
int daisy_index_find(const struct daisy_index *index, struct daisy_records *records,
		     const struct daisy_live_key *id);
void daisy_index_add(struct daisy_index *index, const struct daisy_record *record, u32 number);
void daisy_index_remove(struct daisy_index *index, const struct daisy_record *record, u32 number);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Where live entries are kept: 32 bytes each, in pages. A record keeps its number
 * for life, so that an index can name it in 4 bytes, and a dump go on from it.
 *
 * A reader looks at the end first, and at no more if that is 0. The rest does
 * not change from before the end is set until a grace period after it is cleared.
 */
#ifndef DAISY_LIVE_RECORDS_H
#define DAISY_LIVE_RECORDS_H

#include <linux/ktime.h>
#include <linux/xarray.h>

#include "../core.h"
#include "../query/key.h"

#define DAISY_FOR_EVER KTIME_MAX
#define DAISY_RECORD_NUMBER_BITS 26

#define DAISY_NAME_ALONE 1 /* without the names below it */

/* What tells one entry from another. */
struct daisy_live_key {
	struct daisy_key key;
	u8 prefix; /* of an address; of a name, 0 or DAISY_NAME_ALONE */
	u8 verdict; /* enum daisy_verdict */
};

struct daisy_record_name {
	struct rcu_head rcu;
	u32 len;
	u8 bytes[];
};

struct daisy_record {
	atomic64_t end; /* on the boot clock, which runs on in suspend */
	union {
		struct daisy_ip6 network; /* see daisy_network_of() */
		struct daisy_record_name *name;
	};
	u8 form; /* enum daisy_key_form */
	u8 prefix;
	u8 verdict;
};

struct daisy_records {
	struct xarray pages;
	unsigned long filling; /* the page that last had room */
	u32 count;
	size_t memory;
};

/* The first @prefix bits of an address. Both families start at the highest bit of 128. */
static __always_inline struct daisy_ip6 daisy_network_of(const struct daisy_key *key, u32 prefix)
{
	u64 high = key->form == DAISY_FORM_IP4 ? (u64)key->ip4 << 32 : key->ip6.high;

	if (prefix < 64)
		return (struct daisy_ip6){ .high = high & ~(U64_MAX >> prefix) };
	/* In two steps, as the shift may be by all 64. */
	prefix -= 64;
	return (struct daisy_ip6){ high, key->ip6.low & ~(U64_MAX >> prefix / 2 >>
							  (prefix - prefix / 2)) };
}

/* Whether the address @key lies in the network of @record, or other keys are the same. */
static inline bool daisy_record_covers(const struct daisy_record *record,
				       const struct daisy_key *key)
{
	if (record->form != key->form)
		return false;
	if (key->form == DAISY_FORM_BYTES)
		return record->name->len == key->len &&
		       !memcmp(record->name->bytes, key->bytes, key->len);
	return !daisy_ip6_compare(record->network, daisy_network_of(key, record->prefix));
}

/* It borrows the record's name. */
struct daisy_live_key daisy_record_id(const struct daisy_record *record);

/* Under RCU, a record that is gone gives NULL or one without an end, or its successor. */
struct daisy_record *daisy_record_at(struct daisy_records *records, u32 number);

/* The rest are for one writer at a time. */

void daisy_records_init(struct daisy_records *records);
void daisy_records_destroy(struct daisy_records *records);

/* Returns the number of a new record, which has no end yet. */
int daisy_record_create(struct daisy_records *records, const struct daisy_live_key *id,
			struct netlink_ext_ack *extack);
void daisy_record_extend(struct daisy_records *records, u32 number, ktime_t end);
void daisy_record_remove(struct daisy_records *records, u32 number);

/* The first record whose number is *@number or more; sets that to its own. */
struct daisy_record *daisy_record_next(struct daisy_records *records, u32 *number);

/*
 * Call @remove for each record that ends by @now, in the first page from *@index
 * on, and move that past it. Returns a time before which none of the page's other
 * records ends, or 0 if there is no such page.
 */
ktime_t daisy_records_sweep(struct daisy_records *records, unsigned long *index, ktime_t now,
			    void (*remove)(struct daisy_records *records, u32 number));

#endif

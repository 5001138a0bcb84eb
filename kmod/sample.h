/* SPDX-License-Identifier: GPL-2.0-only */
/* A uniform sample of the distinct keys that packets bring, in fixed memory. sample.c explains. */
#ifndef DAISY_SAMPLE_H
#define DAISY_SAMPLE_H

#include <linux/percpu.h>
#include <linux/spinlock.h>

#include "core.h"
#include "query/key.h"

/* Slots for keys of up to @key_max bytes. */
struct daisy_shelf {
	u32 *tags;
	u32 slots; /* a power of two, or 0 */
	u32 key_max;
	u8 *cells;
};

/* The address of a CPU's last packet, whose tags are on their way into the cache. */
struct daisy_pending {
	u64 hash; /* 0 if there is none to look for */
	struct daisy_ip6 address; /* IPv4 as a mapped one */
};

struct daisy_sample {
	/* A packet reads these, and one group of tags. */
	u64 seed;
	u32 limit; /* the highest tag that belongs in the sample */
	struct daisy_pending __percpu *pending;
	struct daisy_shelf shelves[2]; /* the second is for the few long names */

	spinlock_t lock ____cacheline_aligned; /* for every change */
	u32 estimate; /* of the keys within the limit */
	u16 era; /* counts the filter's loads */
	u8 key_type;
	size_t memory;
	struct delayed_work tick;
	struct rcu_work free_work;
};

/* A key of the sample, in the form that netlink has. */
struct daisy_sampled {
	u8 key[DAISY_DOMAIN_MAX];
	u8 len;
	bool is_new; /* a packet first brought it after the last load */
	u64 left_ms;
};

/* The key type is that of addresses or of domains. Returns an error pointer on failure. */
struct daisy_sample *daisy_sample_create(enum daisy_key_type key_type,
					 struct netlink_ext_ack *extack);
/* Free it, once the packets that may still see it are done. */
void daisy_sample_retire(struct daisy_sample *sample);

void daisy_sample_clear(struct daisy_sample *sample);

/* At a load: no key that is there now is new any longer. */
void daisy_sample_next_era(struct daisy_sample *sample);

/* Put back a key that was saved with @left_ms to live. */
void daisy_sample_restore(struct daisy_sample *sample, const struct daisy_key *key, u64 left_ms);

/* Take in what each CPU has pending. Counting does that too. */
void daisy_sample_settle(struct daisy_sample *sample);
u32 daisy_sample_count(struct daisy_sample *sample);

/* The first key in a slot from *@slot on, which is moved to it. False if there is none. */
bool daisy_sample_next(struct daisy_sample *sample, u32 *slot, struct daisy_sampled *found);

/* Under RCU: a packet brought this key. Addresses go by value, so that they stay in registers. */
void daisy_sample_note_ip4(struct daisy_sample *sample, u32 address);
void daisy_sample_note_ip6(struct daisy_sample *sample, struct daisy_ip6 address);
void daisy_sample_note_name(struct daisy_sample *sample, const u8 *name, u32 len);

static __always_inline void daisy_sample_note(struct daisy_sample *sample,
					      const struct daisy_key *key)
{
	if (key->form == DAISY_FORM_IP4)
		daisy_sample_note_ip4(sample, key->ip4);
	else if (key->form == DAISY_FORM_IP6)
		daisy_sample_note_ip6(sample, key->ip6);
	else
		daisy_sample_note_name(sample, key->bytes, key->len);
}

#endif

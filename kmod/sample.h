/* SPDX-License-Identifier: GPL-2.0-only */
/* A uniform sample of the distinct keys that packets bring. sample.c explains. */
#ifndef DAISY_SAMPLE_H
#define DAISY_SAMPLE_H

#include <linux/spinlock.h>

#include "core.h"
#include "query/key.h"

struct daisy_sample {
	/* A packet reads these, and one group of tags. */
	u32 seed[4];
	u32 limit; /* the highest tag that belongs in the sample */
	u32 slots; /* a power of two */
	u32 *tags;

	spinlock_t lock ____cacheline_aligned; /* for every change, and to read a segment */
	struct daisy_segment *segments;
	u32 capacity; /* in keys */
	u32 estimate; /* of the keys within the limit */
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

/* The keys that an attachment with @flags wants a sample to hold, or 0. */
static inline u32 daisy_sample_capacity(u32 flags)
{
	if (!(flags & DAISY_ATTACH_SAMPLE))
		return 0;
	return flags & DAISY_ATTACH_LARGE_SAMPLE ? DAISY_SAMPLE_MAX : DAISY_SAMPLE_KEYS;
}

static inline size_t daisy_sample_memory(const struct daisy_sample *sample)
{
	return READ_ONCE(sample->memory);
}

/* The key type is that of addresses or of domains. Returns an error pointer on failure. */
struct daisy_sample *daisy_sample_create(enum daisy_key_type key_type, u32 capacity,
					 struct netlink_ext_ack *extack);
/* Free it, once the packets that may still see it are done. */
void daisy_sample_retire(struct daisy_sample *sample);

void daisy_sample_clear(struct daisy_sample *sample);

/* At a load: no key that is there now is new any longer. */
void daisy_sample_mark_old(struct daisy_sample *sample);

/* Put back a key that was saved with @left_ms to live. */
void daisy_sample_restore(struct daisy_sample *sample, const struct daisy_key *key, u64 left_ms);

/* Offer @sample all the keys of @old, which is of the same key type. */
void daisy_sample_inherit(struct daisy_sample *sample, struct daisy_sample *old);

u32 daisy_sample_count(const struct daisy_sample *sample);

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

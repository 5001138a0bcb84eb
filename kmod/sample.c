// SPDX-License-Identifier: GPL-2.0-only
/*
 * A keyed hash gives each key a rank, and the sample is the keys that rank below
 * a limit. So a key's chance does not depend on how often it comes. The limit
 * starts above all ranks, and falls by a sixteenth whenever the sample is full.
 * Among n distinct keys only some 65,536 ln(n / 65,536) more get in after that,
 * which is why a flood hardly ever takes the lock.
 *
 * A key lies in one of the WINDOW slots from its home on, and never moves. One
 * that the limit has passed stays until another takes its slot or a tick wipes
 * it, so thinning the sample is one store, and readers need no lock.
 *
 * Each tick takes one from the life of each key, and a packet fills it up again.
 * When enough keys have died, the limit rises.
 */
#include <linux/module.h>
#include <linux/prefetch.h>
#include <linux/random.h>
#include <linux/slab.h>

#include "memory.h"
#include "query/hash.h"
#include "sample.h"

/* With at most half of the slots in use, a window is all but never full. */
#define SLOTS (2 * DAISY_SAMPLE_MAX)
#define WINDOW 64
#define LONG_SLOTS 8192
#define SHORT_NAME_MAX 61
#define THINNING 16
#define SLOTS_PER_LOCK 256

/* A tag is a key's rank, above the ticks that it has left to live. */
#define LIFE_BITS 4
#define FULL_LIFE ((1U << LIFE_BITS) - 1)
#define GROUP 4

static unsigned int sample_seconds = 7 * 24 * 3600;
module_param(sample_seconds, uint, 0644);
MODULE_PARM_DESC(sample_seconds,
		 "How long a sample of traffic keeps a key that does not come again");

struct cell {
	u16 era; /* in which it came first */
	u8 len;
	u8 key[];
} __packed;

/*
 * Only an administrator ever sees what this hash chose, and then not the hash
 * itself. So a secret seed and good mixing will do, at a third of SipHash's cost.
 */
static __always_inline u64 hash_key(u64 seed, const struct daisy_key *key)
{
	u64 tail = 0;

	if (key->form == DAISY_FORM_IP4)
		return daisy_mix(seed ^ key->ip4);
	if (key->form == DAISY_FORM_IP6)
		return daisy_mix(daisy_mix(seed + key->ip6.high + 1) ^ key->ip6.low);

	seed += key->len * DAISY_GOLDEN_RATIO;
	if (key->len < sizeof(tail)) {
		for (u32 i = 0; i < key->len; i++)
			tail = tail << 8 | key->bytes[i];
		return daisy_mix(seed ^ tail);
	}
	for (u32 i = 0; i + sizeof(tail) < key->len; i += sizeof(tail))
		seed = daisy_mix(seed ^ get_unaligned_le64(key->bytes + i));
	return daisy_mix(seed ^ get_unaligned_le64(key->bytes + key->len - sizeof(tail)));
}

/* The tag of a key that was seen just now. */
static u32 fresh_tag(u64 hash)
{
	return hash >> 32 | FULL_LIFE;
}

static __always_inline struct daisy_shelf *shelf_for(struct daisy_sample *sample,
						     const struct daisy_key *key)
{
	return &sample->shelves[key->form == DAISY_FORM_BYTES &&
				key->len > sample->shelves[0].key_max];
}

static u32 home_of(const struct daisy_shelf *shelf, u64 hash)
{
	return hash & (shelf->slots - GROUP);
}

/* Zero if the group of @hash has its key, as seen just now. Which slot, no CPU could predict. */
static __always_inline u32 group_lacks(const struct daisy_shelf *shelf, u64 hash)
{
	const u32 *group = shelf->tags + home_of(shelf, hash);
	u32 tag = fresh_tag(hash);
	u32 a = READ_ONCE(group[0]) ^ tag, b = READ_ONCE(group[1]) ^ tag;
	u32 c = READ_ONCE(group[2]) ^ tag, d = READ_ONCE(group[3]) ^ tag;

	a = min(a, b);
	c = min(c, d);
	return min(a, c);
}

static u32 tick_ms(void)
{
	return clamp_t(u64, div_u64(READ_ONCE(sample_seconds) * 1000ULL, FULL_LIFE), 10,
		       24 * 3600 * 1000);
}

static size_t cell_size(const struct daisy_shelf *shelf)
{
	return sizeof(struct cell) + shelf->key_max;
}

static struct cell *cell_at(const struct daisy_shelf *shelf, u32 slot)
{
	return (struct cell *)(shelf->cells + slot * cell_size(shelf));
}

static bool is_member(const struct daisy_sample *sample, u32 tag)
{
	return tag && tag <= READ_ONCE(sample->limit);
}

static void thin(struct daisy_sample *sample)
{
	u32 ranks = sample->limit >> LIFE_BITS;

	WRITE_ONCE(sample->limit, sample->limit - (ranks / THINNING << LIFE_BITS));
	sample->estimate -= sample->estimate / THINNING;
}

static void write_cell(struct cell *cell, const struct daisy_key *key, u16 era)
{
	cell->era = era;
	if (key->form == DAISY_FORM_BYTES) {
		cell->len = key->len;
		memcpy(cell->key, key->bytes, key->len);
	} else {
		cell->len = daisy_address_write(cell->key, key);
	}
}

/* The slot that has the key of @tag, else the first vacant one, else -1. */
static int find_slot(const struct daisy_sample *sample, const struct daisy_shelf *shelf, u32 home,
		     u32 tag)
{
	int vacant = -1;

	for (u32 i = 0; i < WINDOW; i++) {
		u32 slot = (home + i) & (shelf->slots - 1), held = READ_ONCE(shelf->tags[slot]);

		if (held && (held ^ tag) <= FULL_LIFE)
			return slot;
		if (vacant < 0 && !is_member(sample, held))
			vacant = slot;
	}
	return vacant;
}

static void keep(struct daisy_sample *sample, const struct daisy_key *key, u32 home, u32 tag,
		 bool is_new)
{
	const struct daisy_shelf *shelf = shelf_for(sample, key);
	int slot;

	lockdep_assert_held(&sample->lock);
	if (tag > sample->limit)
		return;
	slot = find_slot(sample, shelf, home, tag);
	/* Leaving this key out would favour others, and bring each of its packets here. */
	if (slot < 0) {
		thin(sample);
		return;
	}
	if (is_member(sample, shelf->tags[slot])) {
		WRITE_ONCE(shelf->tags[slot], max(tag, shelf->tags[slot]));
		return;
	}
	write_cell(cell_at(shelf, slot), key, sample->era - !is_new);
	WRITE_ONCE(shelf->tags[slot], tag);
	if (++sample->estimate > DAISY_SAMPLE_MAX)
		thin(sample);
}

static void note_slowly(struct daisy_sample *sample, const struct daisy_key *key, u64 hash)
{
	const struct daisy_shelf *shelf = shelf_for(sample, key);
	u32 home = home_of(shelf, hash), tag = fresh_tag(hash);

	/* A new key's cell is likely to be one of these, and is in no cache. */
	prefetchw(cell_at(shelf, home));
	prefetchw(cell_at(shelf, home + GROUP - 1));
	for (u32 i = 0; i < WINDOW; i++)
		if (READ_ONCE(shelf->tags[(home + i) & (shelf->slots - 1)]) == tag)
			return;
	spin_lock_bh(&sample->lock);
	keep(sample, key, home, tag, true);
	spin_unlock_bh(&sample->lock);
}

/* A packet can outlast its attachment, and so meet the sample of another key type. */
void daisy_sample_note_name(struct daisy_sample *sample, const u8 *name, u32 len)
{
	const struct daisy_key key = daisy_key_bytes(name, len);
	u64 hash = hash_key(sample->seed, &key);

	if (sample->key_type == DAISY_KEY_DOMAIN && fresh_tag(hash) <= READ_ONCE(sample->limit) &&
	    group_lacks(shelf_for(sample, &key), hash))
		note_slowly(sample, &key, hash);
}

/* @pending may be half rewritten. Then it has another hash, and the writer has seen to it. */
static noinline void take_pending(struct daisy_sample *sample, const struct daisy_pending *pending,
				  u64 hash)
{
	const struct daisy_key key = daisy_key_ip6((struct daisy_ip6){
		READ_ONCE(pending->address.high), READ_ONCE(pending->address.low) });

	if (sample->key_type == DAISY_KEY_IP && hash_key(sample->seed, &key) == hash)
		note_slowly(sample, &key, hash);
}

/*
 * To wait for the tags would cost more than the whole lookup, so each packet only
 * asks for its own, and looks at those of the one before. If two interrupt each
 * other, one may be lost, and its sender's next packet makes up for it.
 */
static __always_inline void note_address(struct daisy_sample *sample, struct daisy_ip6 address,
					 u64 hash)
{
	struct daisy_pending *pending = raw_cpu_ptr(sample->pending);
	const struct daisy_shelf *shelf = sample->shelves;
	u64 last = READ_ONCE(pending->hash);

	hash &= -(u64)(fresh_tag(hash) <= READ_ONCE(sample->limit));
	__builtin_prefetch(shelf->tags + home_of(shelf, hash));

	if (unlikely(min_t(u64, group_lacks(shelf, last), last)))
		take_pending(sample, pending, last);
	pending->address = address;
	WRITE_ONCE(pending->hash, hash);
}

void daisy_sample_note_ip4(struct daisy_sample *sample, u32 address)
{
	const struct daisy_key key = daisy_key_ip4(address);

	note_address(sample, (struct daisy_ip6){ .low = 0xffffULL << 32 | address },
		     hash_key(sample->seed, &key));
}

void daisy_sample_note_ip6(struct daisy_sample *sample, struct daisy_ip6 address)
{
	const struct daisy_key key = { .form = DAISY_FORM_IP6, .ip6 = address };

	note_address(sample, address, hash_key(sample->seed, &key));
}

void daisy_sample_settle(struct daisy_sample *sample)
{
	int cpu;

	for_each_possible_cpu(cpu) {
		struct daisy_pending *pending = per_cpu_ptr(sample->pending, cpu);
		u64 hash = READ_ONCE(pending->hash);

		if (!hash)
			continue;
		take_pending(sample, pending, hash);
		/* Or an idle CPU would keep its last sender alive. A newer one must stay. */
		if (READ_ONCE(pending->hash) == hash)
			WRITE_ONCE(pending->hash, 0);
	}
}

void daisy_sample_restore(struct daisy_sample *sample, const struct daisy_key *key, u64 left_ms)
{
	/* Rounded down, or a host that restarts often would keep its keys for ever. */
	u32 life = min_t(u64, div_u64(left_ms, tick_ms()), FULL_LIFE);
	u64 hash = hash_key(sample->seed, key);

	if (!life)
		return;
	spin_lock_bh(&sample->lock);
	keep(sample, key, home_of(shelf_for(sample, key), hash), fresh_tag(hash) - FULL_LIFE + life,
	     false);
	spin_unlock_bh(&sample->lock);
}

static void age_slot(const struct daisy_sample *sample, const struct daisy_shelf *shelf, u32 slot,
		     u32 ticks)
{
	u32 tag = shelf->tags[slot];

	if (is_member(sample, tag) && (tag & FULL_LIFE) > ticks) {
		WRITE_ONCE(shelf->tags[slot], tag - ticks);
	} else if (tag) {
		WRITE_ONCE(shelf->tags[slot], 0);
		memset(cell_at(shelf, slot), 0, cell_size(shelf));
	}
}

static void age(struct daisy_sample *sample, u32 ticks)
{
	u32 count;

	for (int i = 0; i < ARRAY_SIZE(sample->shelves); i++) {
		for (u32 first = 0; first < sample->shelves[i].slots; first += SLOTS_PER_LOCK) {
			spin_lock_bh(&sample->lock);
			for (u32 slot = first; slot < first + SLOTS_PER_LOCK; slot++)
				age_slot(sample, &sample->shelves[i], slot, ticks);
			spin_unlock_bh(&sample->lock);
			cond_resched();
		}
	}

	count = daisy_sample_count(sample);
	spin_lock_bh(&sample->lock);
	sample->estimate = count;
	if (count < DAISY_SAMPLE_MAX - 2 * DAISY_SAMPLE_MAX / THINNING) {
		u64 limit = count ? div_u64((u64)sample->limit * DAISY_SAMPLE_MAX, count) : U32_MAX;

		WRITE_ONCE(sample->limit, min_t(u64, limit, U32_MAX) | FULL_LIFE);
	}
	spin_unlock_bh(&sample->lock);
}

static void schedule_tick(struct daisy_sample *sample)
{
	queue_delayed_work(daisy_workqueue, &sample->tick, msecs_to_jiffies(tick_ms()));
}

static void tick(struct work_struct *work)
{
	struct daisy_sample *sample = container_of(to_delayed_work(work), typeof(*sample), tick);

	age(sample, 1);
	schedule_tick(sample);
}

/* No key gets in until all are gone, so the limit then rises all the way. */
void daisy_sample_clear(struct daisy_sample *sample)
{
	spin_lock_bh(&sample->lock);
	WRITE_ONCE(sample->limit, 0);
	spin_unlock_bh(&sample->lock);
	age(sample, FULL_LIFE);
}

void daisy_sample_next_era(struct daisy_sample *sample)
{
	daisy_sample_settle(sample);
	spin_lock_bh(&sample->lock);
	sample->era++;
	spin_unlock_bh(&sample->lock);
}

u32 daisy_sample_count(struct daisy_sample *sample)
{
	u32 count = 0;

	daisy_sample_settle(sample);
	for (int i = 0; i < ARRAY_SIZE(sample->shelves); i++)
		for (u32 slot = 0; slot < sample->shelves[i].slots; slot++)
			count += is_member(sample, READ_ONCE(sample->shelves[i].tags[slot]));
	return min_t(u32, count, DAISY_SAMPLE_MAX);
}

static bool read_slot(struct daisy_sample *sample, const struct daisy_shelf *shelf, u32 slot,
		      struct daisy_sampled *found)
{
	const struct cell *cell = cell_at(shelf, slot);
	u32 tag;

	if (!is_member(sample, READ_ONCE(shelf->tags[slot])))
		return false;
	spin_lock_bh(&sample->lock);
	tag = shelf->tags[slot];
	found->len = cell->len;
	memcpy(found->key, cell->key, cell->len);
	found->is_new = cell->era == sample->era;
	spin_unlock_bh(&sample->lock);
	found->left_ms = (u64)(tag & FULL_LIFE) * tick_ms();
	return tag;
}

bool daisy_sample_next(struct daisy_sample *sample, u32 *slot, struct daisy_sampled *found)
{
	for (; *slot < SLOTS + sample->shelves[1].slots; ++*slot)
		if (read_slot(sample, &sample->shelves[*slot / SLOTS], *slot % SLOTS, found))
			return true;
	return false;
}

static void sample_free(struct daisy_sample *sample)
{
	cancel_delayed_work_sync(&sample->tick);
	for (int i = 0; i < ARRAY_SIZE(sample->shelves); i++) {
		kvfree(sample->shelves[i].tags);
		kvfree(sample->shelves[i].cells);
	}
	free_percpu(sample->pending);
	daisy_uncharge(sample->memory);
	kfree(sample);
}

static void free_retired(struct work_struct *work)
{
	sample_free(container_of(to_rcu_work(work), struct daisy_sample, free_work));
}

void daisy_sample_retire(struct daisy_sample *sample)
{
	queue_rcu_work(daisy_workqueue, &sample->free_work);
}

static int add_shelf(struct daisy_sample *sample, struct daisy_shelf *shelf, u32 slots, u32 key_max,
		     struct netlink_ext_ack *extack)
{
	size_t bytes = slots * (sizeof(*shelf->tags) + sizeof(struct cell) + key_max);
	int err = daisy_charge(bytes, extack);

	if (err)
		return err;
	sample->memory += bytes;
	shelf->slots = slots;
	shelf->key_max = key_max;
	shelf->tags = kvcalloc(slots, sizeof(*shelf->tags), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	shelf->cells = kvcalloc(slots, cell_size(shelf), GFP_KERNEL_ACCOUNT | __GFP_NOWARN);
	return shelf->tags && shelf->cells ? 0 : -ENOMEM;
}

struct daisy_sample *daisy_sample_create(enum daisy_key_type key_type,
					 struct netlink_ext_ack *extack)
{
	struct daisy_sample *sample = kzalloc(sizeof(*sample), GFP_KERNEL_ACCOUNT);
	bool names = key_type == DAISY_KEY_DOMAIN;
	int err;

	if (!sample)
		return ERR_PTR(-ENOMEM);
	sample->seed = get_random_u64();
	sample->limit = U32_MAX;
	sample->key_type = key_type;
	spin_lock_init(&sample->lock);
	INIT_DELAYED_WORK(&sample->tick, tick);
	INIT_RCU_WORK(&sample->free_work, free_retired);

	sample->pending = alloc_percpu_gfp(struct daisy_pending, GFP_KERNEL_ACCOUNT);
	err = sample->pending ? 0 : -ENOMEM;
	if (!err)
		err = add_shelf(sample, &sample->shelves[0], SLOTS,
				names ? SHORT_NAME_MAX : sizeof(struct daisy_ip6), extack);
	if (!err && names)
		err = add_shelf(sample, &sample->shelves[1], LONG_SLOTS, DAISY_DOMAIN_MAX, extack);
	if (err) {
		sample_free(sample);
		return ERR_PTR(err);
	}
	schedule_tick(sample);
	return sample;
}

// SPDX-License-Identifier: GPL-2.0-only
/*
 * A keyed hash gives each key a rank, and the sample is the keys that rank below
 * a limit. So a key's chance does not depend on how often it comes. The limit
 * starts above all ranks, and falls by a sixteenth whenever the sample is full.
 * Among n distinct keys only some c ln(n / c) more get into a sample of c after
 * that, which is why a flood hardly ever takes the lock.
 *
 * A key has a tag in one of the groups of slots from its home on, and never moves.
 * One that the limit has passed stays until another takes its slot or a tick wipes
 * it, so thinning the sample is one store, and packets need no lock to read.
 *
 *	tag:  | rank, 21 bits | wide | steps from home, 5 | life, 4 | new |
 *
 * The rank is the top of a hash of 32 bits, and the home gives the rest. For IPv4
 * that hash is a permutation, so the tag is all that an address takes. Other keys
 * are wide: each also has a record, in memory that grows with use.
 *
 * Each tick takes one from the life of each key, and a packet fills it up again.
 * When enough keys have died, the limit rises.
 */
#include <linux/bitfield.h>
#include <linux/module.h>
#include <linux/random.h>
#include <linux/slab.h>

#include "memory.h"
#include "query/hash.h"
#include "sample.h"

#define TAG_NEW 0x00000001U
#define TAG_LIFE 0x0000001eU
#define TAG_STEPS 0x000003e0U
#define TAG_WIDE 0x00000400U
#define TAG_RANK 0xfffff800U

#define TAG_STATE (TAG_LIFE | TAG_NEW)
#define FULL_LIFE 15U
#define STEPS 32
#define GROUP 4
#define SEGMENT 64 /* slots */
#define THINNING 16

#define ROUNDS 3
#define MULTIPLIER 0x85ebca6bU
#define MULTIPLIER_INVERSE 0xa5cb9243U

static_assert(MULTIPLIER * MULTIPLIER_INVERSE == 1);
static_assert(GROUP * (~TAG_RANK + 1) / 2 < DAISY_SAMPLE_KEYS,
	      "a home tells all the bits of a hash that a rank leaves out");

static unsigned int sample_seconds = 7 * 24 * 3600;
module_param(sample_seconds, uint, 0644);
MODULE_PARM_DESC(sample_seconds,
		 "How long a sample of traffic keeps a key that does not come again");

struct record {
	u8 slot; /* within its segment */
	u8 len;
	u8 key[];
};

/* The records of a run of slots, end to end. */
struct daisy_segment {
	u8 *records;
	u32 used;
	u32 size;
};

/*
 * Only an administrator ever sees what these hashes chose, and then not the hashes
 * themselves. So a secret seed and good mixing will do, at a third of SipHash's cost.
 */
static __always_inline u32 permute(const struct daisy_sample *sample, u32 address)
{
	for (int round = 0; round < ROUNDS; round++) {
		address = (address ^ sample->seed[round]) * MULTIPLIER;
		address ^= address >> 16;
	}
	return address;
}

static u32 unpermute(const struct daisy_sample *sample, u32 hash)
{
	for (int round = ROUNDS; round--;)
		hash = (hash ^ hash >> 16) * MULTIPLIER_INVERSE ^ sample->seed[round];
	return hash;
}

static __always_inline u32 hash_key(const struct daisy_sample *sample, const struct daisy_key *key)
{
	u64 seed = (u64)sample->seed[0] << 32 | sample->seed[ROUNDS], tail = 0;

	if (key->form == DAISY_FORM_IP4)
		return permute(sample, key->ip4);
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

/* Without its steps and its state. */
static __always_inline u32 bare_tag(const struct daisy_key *key, u32 hash)
{
	return (hash & TAG_RANK) | (key->form == DAISY_FORM_IP4 ? 0 : TAG_WIDE);
}

static u32 group_at(const struct daisy_sample *sample, u32 hash, u32 steps)
{
	return (hash + steps) * GROUP & (sample->slots - 1);
}

static bool is_member(const struct daisy_sample *sample, u32 tag)
{
	return tag && tag <= READ_ONCE(sample->limit);
}

static u32 tick_ms(void)
{
	return clamp_t(u64, div_u64(READ_ONCE(sample_seconds) * 1000ULL, FULL_LIFE), 10,
		       24 * 3600 * 1000);
}

static struct record *record_at(const struct daisy_segment *segment, u32 offset)
{
	return (struct record *)(segment->records + offset);
}

static u32 record_size(const struct record *record)
{
	return struct_size(record, key, record->len);
}

/* Move @segment to the smallest block of @bytes, unless the quota or the machine has none. */
static void resize(struct daisy_sample *sample, struct daisy_segment *segment, u32 bytes)
{
	u32 size = bytes ? kmalloc_size_roundup(bytes) : 0;
	u8 *records = NULL;

	if (size == segment->size || (size && daisy_charge(size, NULL)))
		return;
	if (size) {
		records = kmalloc(size, GFP_NOWAIT | __GFP_NOWARN);
		if (!records) {
			daisy_uncharge(size);
			return;
		}
		if (segment->used)
			memcpy(records, segment->records, segment->used);
	}
	kfree_sensitive(segment->records);
	daisy_uncharge(segment->size);
	WRITE_ONCE(sample->memory, sample->memory + size - segment->size);
	segment->records = records;
	segment->size = size;
}

/* Erase the records of keys that have left the segment of @slot, and try to leave @spare bytes. */
static struct daisy_segment *sweep(struct daisy_sample *sample, u32 slot, u32 spare)
{
	struct daisy_segment *segment = &sample->segments[slot / SEGMENT];
	u32 *tags = sample->tags + round_down(slot, SEGMENT);
	u32 kept = 0, size;

	for (u32 offset = 0; offset < segment->used; offset += size) {
		const struct record *record = record_at(segment, offset);
		u32 *tag = &tags[record->slot];

		size = record_size(record);
		if (!is_member(sample, *tag)) {
			/* Or a rising limit would bring the key back without its record. */
			WRITE_ONCE(*tag, 0);
		} else if (*tag & TAG_WIDE) {
			memmove(segment->records + kept, record, size);
			kept += size;
		}
	}
	if (kept < segment->used)
		memset(segment->records + kept, 0, segment->used - kept);
	segment->used = kept;
	resize(sample, segment, kept + spare);
	return segment;
}

static bool add_record(struct daisy_sample *sample, u32 slot, const struct daisy_key *key)
{
	u32 len = key->form == DAISY_FORM_BYTES ? key->len : sizeof(key->ip6);
	struct daisy_segment *segment = sweep(sample, slot, sizeof(struct record) + len);
	struct record *record;

	if (segment->size - segment->used < sizeof(*record) + len)
		return false;
	record = record_at(segment, segment->used);
	record->slot = slot % SEGMENT;
	record->len = len;
	if (key->form == DAISY_FORM_BYTES)
		memcpy(record->key, key->bytes, len);
	else
		daisy_address_write(record->key, key);
	segment->used += record_size(record);
	return true;
}

static void thin(struct daisy_sample *sample)
{
	u32 ranks = FIELD_GET(TAG_RANK, sample->limit);

	ranks -= DIV_ROUND_UP(ranks, THINNING);
	WRITE_ONCE(sample->limit, FIELD_PREP(TAG_RANK, ranks) | ~TAG_RANK);
	sample->estimate -= sample->estimate / THINNING;
}

/* The slot that has the key of @hash and @bare, else the first vacant one, else -1. */
static int find_slot(const struct daisy_sample *sample, u32 hash, u32 bare)
{
	int vacant = -1;

	for (u32 steps = 0; steps < STEPS; steps++) {
		u32 first = group_at(sample, hash, steps);

		for (u32 slot = first; slot < first + GROUP; slot++) {
			u32 held = READ_ONCE(sample->tags[slot]);

			if (held && (held & ~TAG_STATE) == (bare | FIELD_PREP(TAG_STEPS, steps)))
				return slot;
			if (vacant < 0 && !is_member(sample, held))
				vacant = slot;
		}
	}
	return vacant;
}

static void keep(struct daisy_sample *sample, const struct daisy_key *key, u32 hash, u32 state)
{
	u32 tag = bare_tag(key, hash), held, steps;
	int slot;

	lockdep_assert_held(&sample->lock);
	if (!is_member(sample, tag | state))
		return;
	slot = find_slot(sample, hash, tag);
	/* Leaving this key out would favour others, and bring each of its packets here. */
	if (slot < 0) {
		thin(sample);
		return;
	}
	held = sample->tags[slot];
	if (is_member(sample, held)) {
		WRITE_ONCE(sample->tags[slot], max(held, (held & ~TAG_LIFE) | (state & TAG_LIFE)));
		return;
	}
	if (tag & TAG_WIDE && !add_record(sample, slot, key))
		return;
	steps = (slot / GROUP - hash) % STEPS;
	WRITE_ONCE(sample->tags[slot], tag | FIELD_PREP(TAG_STEPS, steps) | state);
	if (++sample->estimate > sample->capacity)
		thin(sample);
}

static noinline void offer(struct daisy_sample *sample, struct daisy_key key, u32 hash, u32 state)
{
	/* A packet can outlast its attachment, and so meet the sample of another key type. */
	if ((key.form == DAISY_FORM_BYTES) != (sample->key_type == DAISY_KEY_DOMAIN))
		return;
	spin_lock_bh(&sample->lock);
	keep(sample, &key, hash, state);
	spin_unlock_bh(&sample->lock);
}

/* Whether @group has @tag, new or not. In which slot, no CPU could predict. */
static __always_inline bool group_has(const u32 *group, u32 tag)
{
	u32 a = READ_ONCE(group[0]) ^ tag, b = READ_ONCE(group[1]) ^ tag;
	u32 c = READ_ONCE(group[2]) ^ tag, d = READ_ONCE(group[3]) ^ tag;

	a = min(a, b);
	c = min(c, d);
	return min(a, c) <= TAG_NEW;
}

static __always_inline void note(struct daisy_sample *sample, const struct daisy_key *key)
{
	u32 hash = hash_key(sample, key), fresh = bare_tag(key, hash) | TAG_LIFE;

	if (!is_member(sample, fresh))
		return;
	for (u32 steps = 0; steps < STEPS; steps++)
		if (likely(group_has(sample->tags + group_at(sample, hash, steps),
				     fresh | FIELD_PREP(TAG_STEPS, steps))))
			return;
	offer(sample, *key, hash, TAG_LIFE | TAG_NEW);
}

void daisy_sample_note_ip4(struct daisy_sample *sample, u32 address)
{
	const struct daisy_key key = daisy_key_ip4(address);

	note(sample, &key);
}

void daisy_sample_note_ip6(struct daisy_sample *sample, struct daisy_ip6 address)
{
	const struct daisy_key key = daisy_key_ip6(address);

	note(sample, &key);
}

void daisy_sample_note_name(struct daisy_sample *sample, const u8 *name, u32 len)
{
	const struct daisy_key key = daisy_key_bytes(name, len);

	note(sample, &key);
}

static void take_over(struct daisy_sample *sample, const struct daisy_key *key, u64 left_ms,
		      bool is_new)
{
	/* Rounded down, or a host that restarts often would keep its keys for ever. */
	u32 life = min_t(u64, div_u64(left_ms, tick_ms()), FULL_LIFE);

	if (life)
		offer(sample, *key, hash_key(sample, key),
		      FIELD_PREP(TAG_LIFE, life) | (is_new ? TAG_NEW : 0));
}

void daisy_sample_restore(struct daisy_sample *sample, const struct daisy_key *key, u64 left_ms)
{
	take_over(sample, key, left_ms, false);
}

void daisy_sample_inherit(struct daisy_sample *sample, struct daisy_sample *old)
{
	struct daisy_sampled found;
	struct daisy_key key;

	for (u32 slot = 0; daisy_sample_next(old, &slot, &found); slot++) {
		if (!daisy_key_read(&key, old->key_type, found.key, found.len))
			take_over(sample, &key, found.left_ms, found.is_new);
		cond_resched();
	}
}

/* Take @ticks from each key's life, and @flags off its tag. */
static void age(struct daisy_sample *sample, u32 ticks, u32 flags)
{
	for (u32 first = 0; first < sample->slots; first += SEGMENT) {
		spin_lock_bh(&sample->lock);
		for (u32 slot = first; slot < first + SEGMENT; slot++) {
			u32 tag = sample->tags[slot] & ~flags;
			bool stays = is_member(sample, tag) && FIELD_GET(TAG_LIFE, tag) > ticks;

			WRITE_ONCE(sample->tags[slot],
				   stays ? tag - FIELD_PREP(TAG_LIFE, ticks) : 0);
		}
		sweep(sample, first, 0);
		spin_unlock_bh(&sample->lock);
		cond_resched();
	}
}

static void review_limit(struct daisy_sample *sample)
{
	u32 count = daisy_sample_count(sample), capacity = sample->capacity;

	spin_lock_bh(&sample->lock);
	sample->estimate = count;
	if (count < capacity - 2 * capacity / THINNING) {
		u64 limit = count ? div_u64((u64)sample->limit * capacity, count) : U32_MAX;

		WRITE_ONCE(sample->limit, min_t(u64, limit, U32_MAX) | ~TAG_RANK);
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

	age(sample, 1, 0);
	review_limit(sample);
	schedule_tick(sample);
}

/* No key gets in until all are gone, so the limit then rises all the way. */
void daisy_sample_clear(struct daisy_sample *sample)
{
	spin_lock_bh(&sample->lock);
	WRITE_ONCE(sample->limit, 0);
	spin_unlock_bh(&sample->lock);
	age(sample, FULL_LIFE, 0);
	review_limit(sample);
}

void daisy_sample_mark_old(struct daisy_sample *sample)
{
	age(sample, 0, TAG_NEW);
}

u32 daisy_sample_count(const struct daisy_sample *sample)
{
	u32 count = 0;

	for (u32 slot = 0; slot < sample->slots; slot++)
		count += is_member(sample, READ_ONCE(sample->tags[slot]));
	return min(count, sample->capacity);
}

static bool read_key(const struct daisy_sample *sample, u32 slot, u32 tag,
		     struct daisy_sampled *found)
{
	const struct daisy_segment *segment = &sample->segments[slot / SEGMENT];
	const struct record *record;

	if (!(tag & TAG_WIDE)) {
		u32 home = slot / GROUP - FIELD_GET(TAG_STEPS, tag);

		put_unaligned_be32(unpermute(sample, (tag & TAG_RANK) | (home & ~TAG_RANK)),
				   found->key);
		found->len = sizeof(u32);
		return true;
	}
	for (u32 offset = 0; offset < segment->used; offset += record_size(record)) {
		record = record_at(segment, offset);
		if (record->slot == slot % SEGMENT) {
			found->len = record->len;
			memcpy(found->key, record->key, record->len);
			return true;
		}
	}
	return false;
}

bool daisy_sample_next(struct daisy_sample *sample, u32 *slot, struct daisy_sampled *found)
{
	for (; *slot < sample->slots; ++*slot) {
		bool is_there;
		u32 tag;

		if (!is_member(sample, READ_ONCE(sample->tags[*slot])))
			continue;
		spin_lock_bh(&sample->lock);
		tag = sample->tags[*slot];
		is_there = tag && read_key(sample, *slot, tag, found);
		spin_unlock_bh(&sample->lock);
		found->is_new = tag & TAG_NEW;
		found->left_ms = (u64)FIELD_GET(TAG_LIFE, tag) * tick_ms();
		if (is_there)
			return true;
	}
	return false;
}

static void sample_free(struct daisy_sample *sample)
{
	cancel_delayed_work_sync(&sample->tick);
	for (u32 i = 0; sample->segments && i < sample->slots / SEGMENT; i++)
		kfree_sensitive(sample->segments[i].records);
	kvfree(sample->segments);
	kvfree_sensitive(sample->tags, sample->slots * sizeof(*sample->tags));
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

static int add_table(struct daisy_sample *sample, u32 slots, struct netlink_ext_ack *extack)
{
	const gfp_t gfp = GFP_KERNEL_ACCOUNT | __GFP_NOWARN;
	size_t bytes = kmalloc_size_roundup(sizeof(*sample)) + slots * sizeof(*sample->tags) +
		       slots / SEGMENT * sizeof(*sample->segments);
	int err = daisy_charge(bytes, extack);

	if (err)
		return err;
	sample->memory = bytes;
	sample->slots = slots;
	sample->tags = kvcalloc(slots, sizeof(*sample->tags), gfp);
	sample->segments = kvcalloc(slots / SEGMENT, sizeof(*sample->segments), gfp);
	return sample->tags && sample->segments ? 0 : -ENOMEM;
}

struct daisy_sample *daisy_sample_create(enum daisy_key_type key_type, u32 capacity,
					 struct netlink_ext_ack *extack)
{
	struct daisy_sample *sample = kzalloc(sizeof(*sample), GFP_KERNEL_ACCOUNT);
	int err;

	if (!sample)
		return ERR_PTR(-ENOMEM);
	get_random_bytes(sample->seed, sizeof(sample->seed));
	sample->limit = U32_MAX;
	sample->capacity = capacity;
	sample->key_type = key_type;
	spin_lock_init(&sample->lock);
	INIT_DELAYED_WORK(&sample->tick, tick);
	INIT_RCU_WORK(&sample->free_work, free_retired);

	/* At most three quarters are in use, and then a key all but always finds a slot. */
	err = add_table(sample, roundup_pow_of_two(capacity + capacity / 3), extack);
	if (err) {
		sample_free(sample);
		return ERR_PTR(err);
	}
	schedule_tick(sample);
	return sample;
}

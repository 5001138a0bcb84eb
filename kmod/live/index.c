// SPDX-License-Identifier: GPL-2.0-only
/*
 * One hash table holds the numbers of all records. A name is filed under itself,
 * and a lookup asks for it and for each of its parents.
 *
 * A network is filed under its address cut down to a multiple of four bits, its
 * level: 10.1.2.0/23 under 10.1.0.0/20, at level 5. So whatever the prefix
 * lengths, an IPv4 address has nine places to ask, with at most 30 records each.
 *
 * Two bit arrays see to it that it seldom asks any:
 *
 *	near4	a bit for each cell of the IPv4 space that an entry reaches into.
 *		Most senders find theirs clear, and are done.
 *	marks	a bit for each hash that something is filed under. An IPv6 entry
 *		also marks the /32, /48 and /64 that it lies in, and a lookup goes
 *		no deeper than the first of those gates that is unmarked. An
 *		allowed name also sets a few for each of its parents.
 *
 * Bits are never cleared, and slots never emptied, so readers need no lock. When
 * too much is left over from removals, a new index takes this one's place.
 */
#include <linux/random.h>
#include <linux/slab.h>
#include <linux/vmalloc.h>

#include "../memory.h"
#include "../query/domain.h"
#include "index.h"

#define LEVEL_BITS 4
#define LEVEL_OF(prefix) ((prefix) / LEVEL_BITS)
#define FIRST_GATE LEVEL_OF(32)
#define LAST_GATE LEVEL_OF(64)
#define GATE_STEP LEVEL_OF(16)

#define PARENT_MARKS 3

#define SLOTS_MIN 128
#define CELLS_PER_SLOT 32
#define CELLS_MAX BIT(24)

/* Any other slot holds a tag, which is some bits of the hash and never 0, and a number. */
#define EMPTY 0
#define REMOVED 1
#define NUMBER_MASK ((u32)BIT(DAISY_RECORD_NUMBER_BITS) - 1)

/* Keyed, since whoever can get an address banned must not be able to crowd the table. */
static __always_inline u64 hash_level(const struct daisy_index *index, const struct daisy_key *key,
				      u32 level)
{
	struct daisy_ip6 network = daisy_network_of(key, level * LEVEL_BITS);
	u64 hash = daisy_mix((network.high ^ index->seed.word[0]) + level * index->seed.word[1]);

	return level > LEVEL_OF(64) ? daisy_mix(hash ^ network.low) : hash;
}

static u64 hash_id(const struct daisy_index *index, const struct daisy_live_key *id)
{
	if (id->key.form == DAISY_FORM_BYTES)
		return daisy_hash(&index->seed, &id->key);
	return hash_level(index, &id->key, LEVEL_OF(id->prefix));
}

static u32 tag_of(u64 hash)
{
	return ((u32)(hash >> 32) | 1) << DAISY_RECORD_NUMBER_BITS;
}

static u32 mark_of(const struct daisy_index *index, u64 hash)
{
	return hash >> 32 >> index->cell_shift;
}

static __always_inline bool is_marked(const struct daisy_index *index, u64 hash)
{
	u32 mark = mark_of(index, hash);

	return READ_ONCE(index->marks[BIT_WORD(mark)]) & BIT_MASK(mark);
}

/* The number in the next slot from *@at on that has the tag of @hash, or -ENOENT. */
static __always_inline int next_filed(const struct daisy_index *index, u64 hash, u32 *at)
{
	u32 slot;

	while ((slot = READ_ONCE(index->slots[(*at)++ & index->slot_mask])) != EMPTY)
		if ((slot & ~NUMBER_MASK) == tag_of(hash))
			return slot & NUMBER_MASK;
	return -ENOENT;
}

/* The exact clock costs as much as the rest of a lookup, so only the last second reads it. */
static bool lies_ahead(ktime_t end)
{
	return end - NSEC_PER_SEC > ktime_get_coarse_boottime() || end > ktime_get_boottime();
}

/* The better of @best and the records under @hash that cover @key, and if need be all below it. */
static const struct daisy_record *ask(const struct daisy_index *index,
				      struct daisy_records *records, u64 hash,
				      const struct daisy_key *key, bool is_parent,
				      const struct daisy_record *best)
{
	u32 at = hash;
	int number;

	while ((number = next_filed(index, hash, &at)) >= 0) {
		const struct daisy_record *record = daisy_record_at(records, number);
		/* Pairs with daisy_record_extend(). */
		ktime_t end = record ? atomic64_read_acquire(&record->end) : 0;

		if (!end || !daisy_record_covers(record, key) || !lies_ahead(end) ||
		    (is_parent && record->prefix == DAISY_NAME_ALONE))
			continue;
		if (record->verdict == DAISY_VERDICT_ALLOW)
			return record;
		best = best ?: record;
	}
	return best;
}

static __always_inline u64 levels_to_ask(const struct daisy_index *index,
					 const struct daisy_key *key)
{
	u64 levels = READ_ONCE(index->levels[key->form]);

	if (key->form == DAISY_FORM_IP4)
		return levels;
	for (u32 gate = FIRST_GATE; gate <= LAST_GATE && levels >> gate; gate += GATE_STEP)
		if (!is_marked(index, hash_level(index, key, gate)))
			return levels & (BIT_ULL(gate) - 1);
	return levels;
}

static bool is_final(const struct daisy_record *record)
{
	return record && record->verdict == DAISY_VERDICT_ALLOW;
}

static const struct daisy_record *cover_address(const struct daisy_index *index,
						struct daisy_records *records,
						const struct daisy_key *key)
{
	const struct daisy_record *best = NULL;
	u64 levels = levels_to_ask(index, key);

	while (levels && !is_final(best)) {
		u64 hash = hash_level(index, key, __ffs64(levels));

		levels &= levels - 1;
		if (likely(!is_marked(index, hash)))
			continue;
		best = ask(index, records, hash, key, false, best);
		if (best)
			levels &= READ_ONCE(index->allowed_levels[key->form]);
	}
	return best;
}

const struct daisy_record *daisy_index_cover(const struct daisy_index *index,
					     struct daisy_records *records,
					     enum daisy_key_type type, const struct daisy_key *key)
{
	const struct daisy_record *best = NULL;
	struct daisy_key name;

	if (key->form != DAISY_FORM_BYTES)
		return cover_address(index, records, key);
	name = *key;
	do {
		u64 hash = daisy_hash(&index->seed, &name);

		if (is_marked(index, hash))
			best = ask(index, records, hash, &name, name.len < key->len, best);
	} while (!is_final(best) && type == DAISY_KEY_DOMAIN && daisy_domain_parent(&name));
	return best;
}

bool daisy_index_may_allow_below(const struct daisy_index *index, const struct daisy_key *name)
{
	const u64 hash = daisy_hash(&index->seed, name);

	for (int i = 0; i < PARENT_MARKS; i++)
		if (!is_marked(index, daisy_mix(hash + i)))
			return false;
	return true;
}

static void mark_parents(struct daisy_index *index, struct daisy_key name)
{
	while (daisy_domain_parent(&name)) {
		const u64 hash = daisy_hash(&index->seed, &name);

		for (int i = 0; i < PARENT_MARKS; i++)
			__set_bit(mark_of(index, daisy_mix(hash + i)), index->marks);
	}
}

int daisy_index_find(const struct daisy_index *index, struct daisy_records *records,
		     const struct daisy_live_key *id)
{
	u64 hash = hash_id(index, id);
	u32 at = hash;
	int number;

	while ((number = next_filed(index, hash, &at)) >= 0) {
		const struct daisy_record *record = daisy_record_at(records, number);

		if (record->prefix == id->prefix && record->verdict == id->verdict &&
		    daisy_record_covers(record, &id->key))
			break;
	}
	return number;
}

static u32 cells_reached(const struct daisy_index *index, const struct daisy_record *record)
{
	if (record->form != DAISY_FORM_IP4)
		return 0;
	return BIT_ULL(32 - record->prefix) >> index->cell_shift ?: 1;
}

static void note_level(u64 *levels, u32 level)
{
	WRITE_ONCE(*levels, *levels | BIT_ULL(level));
}

static void screen_network(struct daisy_index *index, const struct daisy_record *record,
			   const struct daisy_key *key)
{
	u32 level = LEVEL_OF(record->prefix);

	note_level(&index->levels[key->form], level);
	if (record->verdict == DAISY_VERDICT_ALLOW)
		note_level(&index->allowed_levels[key->form], level);
	if (key->form == DAISY_FORM_IP4) {
		bitmap_set(index->near4, key->ip4 >> index->cell_shift,
			   cells_reached(index, record));
		return;
	}
	for (u32 gate = FIRST_GATE; gate <= LAST_GATE && gate < level; gate += GATE_STEP)
		__set_bit(mark_of(index, hash_level(index, key, gate)), index->marks);
}

void daisy_index_add(struct daisy_index *index, const struct daisy_record *record, u32 number)
{
	struct daisy_live_key id = daisy_record_id(record);
	u64 hash = hash_id(index, &id);
	u32 at = hash & index->slot_mask;

	while (index->slots[at] > REMOVED)
		at = (at + 1) & index->slot_mask;
	index->filled += index->slots[at] == EMPTY;
	WRITE_ONCE(index->slots[at], tag_of(hash) | number);
	__set_bit(mark_of(index, hash), index->marks);
	if (record->form != DAISY_FORM_BYTES)
		screen_network(index, record, &id.key);
	else if (record->verdict == DAISY_VERDICT_ALLOW)
		mark_parents(index, id.key);
}

void daisy_index_remove(struct daisy_index *index, const struct daisy_record *record, u32 number)
{
	struct daisy_live_key id = daisy_record_id(record);
	u64 hash = hash_id(index, &id);
	u32 at = hash & index->slot_mask;

	while (index->slots[at] != (tag_of(hash) | number))
		at = (at + 1) & index->slot_mask;
	WRITE_ONCE(index->slots[at], REMOVED);
	index->stale += 1 + cells_reached(index, record) / CELLS_PER_SLOT;
}

/* Some slots stay empty, which ends every search. */
bool daisy_index_is_full(const struct daisy_index *index)
{
	return index->filled >= (index->slot_mask + 1) / 4 * 3;
}

bool daisy_index_is_stale(const struct daisy_index *index, u32 count)
{
	u32 slots = index->slot_mask + 1;

	return index->stale > slots / 4 || (slots > SLOTS_MIN && count < slots / 16);
}

/* Not kvzalloc(), which could round a large one up to twice its size. */
static struct daisy_index *index_alloc(size_t size, struct netlink_ext_ack *extack)
{
	const gfp_t gfp = GFP_KERNEL_ACCOUNT | __GFP_ZERO | __GFP_NOWARN;
	size_t bytes = size < PAGE_SIZE ? kmalloc_size_roundup(size) : PAGE_ALIGN(size);
	int err = daisy_charge(bytes, extack);
	struct daisy_index *index;

	if (err)
		return ERR_PTR(err);
	if (size < PAGE_SIZE)
		index = kmalloc(bytes, gfp);
	else
		index = __vmalloc(bytes, gfp | DAISY_VMALLOC_MAY_FAIL);
	if (!index) {
		daisy_uncharge(bytes);
		return ERR_PTR(-ENOMEM);
	}
	index->memory = bytes;
	return index;
}

struct daisy_index *daisy_index_create(struct daisy_records *records,
				       struct netlink_ext_ack *extack)
{
	size_t slots = roundup_pow_of_two(max_t(size_t, 2 * records->count, SLOTS_MIN));
	size_t cells = min_t(u64, (u64)slots * CELLS_PER_SLOT, CELLS_MAX);
	size_t bytes = sizeof(struct daisy_index) + 2 * cells / BITS_PER_BYTE + slots * sizeof(u32);
	const struct daisy_record *record;
	struct daisy_index *index;

	index = index_alloc(bytes, extack);
	if (IS_ERR(index))
		return index;
	index->cell_shift = 32 - ilog2(cells);
	index->slot_mask = slots - 1;
	index->marks = index->near4 + BITS_TO_LONGS(cells);
	index->slots = (u32 *)(index->marks + BITS_TO_LONGS(cells));
	get_random_bytes(&index->seed, sizeof(index->seed));

	for (u32 number = 0; (record = daisy_record_next(records, &number)); number++) {
		daisy_index_add(index, record, number);
		cond_resched();
	}
	return index;
}

void daisy_index_free(struct daisy_index *index)
{
	if (!index)
		return;
	daisy_uncharge(index->memory);
	kvfree_rcu(index, rcu);
}

// SPDX-License-Identifier: GPL-2.0-only
/*
 * All entries of a filter are in one hash table. To find those that cover an
 * address, mask it to each prefix length that some entry has, and ask the
 * table: with bans of single addresses only, that is one probe. For a name,
 * ask for it and for each of its parents.
 *
 * An entry counts only until its end, which readers compare with the clock.
 * So expiry is exact, and the timer merely gives the memory back.
 */
#include <linux/jhash.h>
#include <linux/moduleparam.h>
#include <linux/rhashtable.h>
#include <linux/slab.h>

#include "live.h"
#include "memory.h"
#include "query/domain.h"

/* The timer gathers a second's expiries, and looks up now and then in case of a suspend. */
#define EXPIRY_MIN_MS MSEC_PER_SEC
#define EXPIRY_MAX_MS (600 * MSEC_PER_SEC)

static unsigned int max_live = 1 << 20;
module_param(max_live, uint, 0644);
MODULE_PARM_DESC(max_live, "Live entries that one filter may hold (default: 1048576)");

struct live_node {
	struct rhash_head in_keys;
	struct daisy_live_key id;
	atomic64_t end;
	struct rb_node in_ends;
	struct rcu_head rcu;
	u32 number;
	u8 bytes[];
};

static u32 hash_id(const void *data, u32 len, u32 seed)
{
	const struct daisy_live_key *id = data;
	const struct daisy_key *key = &id->key;
	u32 kind = id->prefix << 8 | id->verdict;

	if (key->form == DAISY_FORM_IP4)
		return jhash_2words(key->ip4, kind, seed);
	if (key->form == DAISY_FORM_IP6)
		return jhash(&key->ip6, sizeof(key->ip6), seed + kind);
	return jhash(key->bytes, key->len, seed + kind);
}

static u32 hash_node(const void *data, u32 len, u32 seed)
{
	return hash_id(&((const struct live_node *)data)->id, len, seed);
}

static int differs(struct rhashtable_compare_arg *arg, const void *data)
{
	const struct daisy_live_key *a = arg->key, *b = &((const struct live_node *)data)->id;

	if (a->key.form != b->key.form || a->prefix != b->prefix || a->verdict != b->verdict)
		return 1;
	if (a->key.form == DAISY_FORM_IP4)
		return a->key.ip4 != b->key.ip4;
	if (a->key.form == DAISY_FORM_IP6)
		return daisy_ip6_compare(a->key.ip6, b->key.ip6);
	return a->key.len != b->key.len || memcmp(a->key.bytes, b->key.bytes, a->key.len);
}

static const struct rhashtable_params table_params = {
	.head_offset = offsetof(struct live_node, in_keys),
	.hashfn = hash_id,
	.obj_hashfn = hash_node,
	.obj_cmpfn = differs,
	.automatic_shrinking = true,
};

static u64 leading_bits(u64 word, int bits)
{
	return bits >= 64 ? word : word & ~(U64_MAX >> max(bits, 0));
}

static struct daisy_live_key without_host_bits(struct daisy_live_key id)
{
	if (id.key.form == DAISY_FORM_IP4) {
		id.key.ip4 = leading_bits((u64)id.key.ip4 << 32, id.prefix) >> 32;
	} else if (id.key.form == DAISY_FORM_IP6) {
		id.key.ip6.high = leading_bits(id.key.ip6.high, id.prefix);
		id.key.ip6.low = leading_bits(id.key.ip6.low, id.prefix - 64);
	}
	return id;
}

static struct live_node *find(struct daisy_live *live, const struct daisy_live_key *id)
{
	struct daisy_live_key masked = without_host_bits(*id);

	return rhashtable_lookup_fast(&live->by_key, &masked, table_params);
}

/* By enum daisy_key_form; a form's shapes end where the next one's begin. */
static const u8 first_shape[] = { DAISY_SHAPE_IP4, DAISY_SHAPE_IP6, DAISY_SHAPE_BYTES,
				  DAISY_SHAPES };

static struct daisy_shapes *shapes_of(struct daisy_live *live, enum daisy_verdict verdict)
{
	return verdict == DAISY_VERDICT_BAN ? &live->bans : &live->allowances;
}

static bool in_force(const struct live_node *node)
{
	ktime_t end = atomic64_read(&node->end);

	return end == DAISY_FOR_EVER || end > ktime_get_boottime();
}

static struct daisy_live_entry entry_of(const struct live_node *node)
{
	return (struct daisy_live_entry){ .id = node->id, .end = atomic64_read(&node->end) };
}

static struct live_node *find_cover(struct daisy_live *live, enum daisy_key_type type,
				    const struct daisy_key *key, enum daisy_verdict verdict)
{
	const unsigned long *present = shapes_of(live, verdict)->present;
	unsigned int first = first_shape[key->form], shape = first;

	for_each_set_bit_from(shape, present, first_shape[key->form + 1]) {
		struct daisy_live_key id = { *key, shape - first, verdict };

		do {
			struct live_node *node = find(live, &id);

			if (node && in_force(node))
				return node;
		} while (type == DAISY_KEY_DOMAIN && daisy_domain_parent(&id.key));
	}
	return NULL;
}

enum daisy_verdict daisy_live_judge(struct daisy_live *live, enum daisy_key_type type,
				    const struct daisy_key *key, struct daisy_live_entry *found)
{
	const struct live_node *node = find_cover(live, type, key, DAISY_VERDICT_ALLOW);

	if (!node)
		node = find_cover(live, type, key, DAISY_VERDICT_BAN);
	if (!node)
		return DAISY_VERDICT_NONE;
	if (found)
		*found = entry_of(node);
	return node->id.verdict;
}

static ktime_t end_of(const struct rb_node *in_ends)
{
	return atomic64_read(&rb_entry(in_ends, const struct live_node, in_ends)->end);
}

static bool ends_sooner(struct rb_node *a, const struct rb_node *b)
{
	return end_of(a) < end_of(b);
}

static size_t node_size(const struct daisy_key *key)
{
	return sizeof(struct live_node) + (key->form == DAISY_FORM_BYTES ? key->len : 0);
}

/* With its places in the table, which can be under half full, and in the xarray. */
static size_t node_cost(const struct daisy_key *key)
{
	return kmalloc_size_roundup(node_size(key)) + 3 * sizeof(void *);
}

static void tally(struct daisy_live *live, const struct daisy_live_key *id, int change)
{
	struct daisy_shapes *shapes = shapes_of(live, id->verdict);
	unsigned int shape = first_shape[id->key.form] + id->prefix;

	shapes->entries[shape] += change;
	assign_bit(shape, shapes->present, shapes->entries[shape]);
	live->memory += change * node_cost(&id->key);
	WRITE_ONCE(live->count, live->count + change);
}

static int node_link(struct daisy_live *live, struct live_node *node)
{
	int err = xa_alloc(&live->by_number, &node->number, node, xa_limit_31b, GFP_KERNEL_ACCOUNT);

	if (err)
		return err;
	err = rhashtable_insert_fast(&live->by_key, &node->in_keys, table_params);
	if (err) {
		/* Any error here means that the table could not grow in time. */
		xa_erase(&live->by_number, node->number);
		return -ENOMEM;
	}
	rb_add_cached(&node->in_ends, &live->by_end, ends_sooner);
	tally(live, &node->id, 1);
	return 0;
}

/* The node begins as one that has expired. */
static int node_create(struct daisy_live *live, const struct daisy_live_key *id,
		       struct netlink_ext_ack *extack)
{
	struct live_node *node;
	int err;

	if (live->count >= READ_ONCE(max_live))
		return daisy_refuse(extack, -ENOSPC,
				    "too many live entries; raise /sys/module/daisy/parameters/max_live");
	err = daisy_charge(node_cost(&id->key), extack);
	if (err)
		return err;

	node = kzalloc(node_size(&id->key), GFP_KERNEL_ACCOUNT);
	if (node) {
		node->id = without_host_bits(*id);
		if (id->key.form == DAISY_FORM_BYTES)
			node->id.key.bytes = memcpy(node->bytes, id->key.bytes, id->key.len);
	}
	err = node ? node_link(live, node) : -ENOMEM;
	if (err) {
		kfree(node);
		daisy_uncharge(node_cost(&id->key));
	}
	return err;
}

static void node_remove(struct daisy_live *live, struct live_node *node)
{
	rhashtable_remove_fast(&live->by_key, &node->in_keys, table_params);
	rb_erase_cached(&node->in_ends, &live->by_end);
	xa_erase(&live->by_number, node->number);
	tally(live, &node->id, -1);
	daisy_uncharge(node_cost(&node->id.key));
	kfree_rcu(node, rcu);
}

static void node_extend(struct daisy_live *live, struct live_node *node, ktime_t end)
{
	if (end <= atomic64_read(&node->end))
		return;
	rb_erase_cached(&node->in_ends, &live->by_end);
	atomic64_set(&node->end, end);
	rb_add_cached(&node->in_ends, &live->by_end, ends_sooner);
}

static void remove_until(struct daisy_live *live, ktime_t time)
{
	struct rb_node *first;

	while ((first = rb_first_cached(&live->by_end)) && end_of(first) <= time) {
		node_remove(live, rb_entry(first, struct live_node, in_ends));
		cond_resched();
	}
}

void daisy_live_reap(struct daisy_live *live)
{
	const struct rb_node *first;
	s64 wait_ms;

	lockdep_assert_held(&daisy_lock);
	remove_until(live, ktime_get_boottime());

	first = rb_first_cached(&live->by_end);
	if (!first || end_of(first) == DAISY_FOR_EVER)
		return;
	wait_ms = ktime_ms_delta(end_of(first), ktime_get_boottime());
	mod_delayed_work(daisy_workqueue, &live->expiry,
			 msecs_to_jiffies(clamp_t(s64, wait_ms, EXPIRY_MIN_MS, EXPIRY_MAX_MS)));
}

static void expire(struct work_struct *work)
{
	mutex_lock(&daisy_lock);
	daisy_live_reap(container_of(to_delayed_work(work), struct daisy_live, expiry));
	mutex_unlock(&daisy_lock);
}

/*
 * The first pass does all that can fail, and no reader heeds the nodes that it
 * makes. If it does fail, reaping takes them away again.
 */
int daisy_live_add(struct daisy_live *live, const struct daisy_live_entry *entries, u32 count,
		   struct netlink_ext_ack *extack)
{
	int err = 0, added = 0;

	daisy_live_reap(live);
	for (u32 i = 0; i < count && !err; i++) {
		if (!find(live, &entries[i].id)) {
			err = node_create(live, &entries[i].id, extack);
			added++;
		}
		cond_resched();
	}
	for (u32 i = 0; i < count && !err; i++) {
		node_extend(live, find(live, &entries[i].id), entries[i].end);
		cond_resched();
	}
	daisy_live_reap(live);
	return err ?: added;
}

static bool forget_one(struct daisy_live *live, struct daisy_live_key id,
		       enum daisy_verdict verdict)
{
	struct live_node *node;
	bool counted;

	if (id.verdict && id.verdict != verdict)
		return false;
	id.verdict = verdict;
	node = find(live, &id);
	if (!node)
		return false;
	counted = in_force(node);
	node_remove(live, node);
	return counted;
}

u32 daisy_live_forget(struct daisy_live *live, const struct daisy_live_key *id)
{
	/* The ban first, or it would be in force for a moment. */
	u32 bans = forget_one(live, *id, DAISY_VERDICT_BAN);

	return bans + forget_one(live, *id, DAISY_VERDICT_ALLOW);
}

bool daisy_live_next(struct daisy_live *live, unsigned long *number, struct daisy_live_entry *entry)
{
	const struct live_node *node;

	lockdep_assert_held(&daisy_lock);
	xa_for_each_start(&live->by_number, *number, node, *number) {
		if (in_force(node)) {
			*entry = entry_of(node);
			return true;
		}
		cond_resched();
	}
	return false;
}

int daisy_live_init(struct daisy_live *live)
{
	live->by_end = RB_ROOT_CACHED;
	xa_init_flags(&live->by_number, XA_FLAGS_ALLOC | XA_FLAGS_ACCOUNT);
	INIT_DELAYED_WORK(&live->expiry, expire);
	return rhashtable_init(&live->by_key, &table_params);
}

void daisy_live_destroy(struct daisy_live *live)
{
	cancel_delayed_work_sync(&live->expiry);
	remove_until(live, DAISY_FOR_EVER);
	xa_destroy(&live->by_number);
	rhashtable_destroy(&live->by_key);
}

// SPDX-License-Identifier: GPL-2.0-only
/*
 * Adding, forgetting and expiring. An entry counts only until its end, which
 * readers compare with the clock. So expiry is exact, and the timer merely gives
 * the memory back.
 */
#include <linux/moduleparam.h>

#include "live.h"

/* The timer gathers a second's expiries, and looks up now and then in case of a suspend. */
#define EXPIRY_MIN_MS MSEC_PER_SEC
#define EXPIRY_MAX_MS (600 * MSEC_PER_SEC)
/* It lets others have the lock after this many pages, or about 8,000 records. */
#define PAGES_AT_ONCE 64
/* Room past max_live, so that a flood of bans cannot keep the operator from freeing a key. */
#define SPARE_ALLOWANCES 1024

static unsigned int max_live = 1 << 20;
module_param(max_live, uint, 0644);
MODULE_PARM_DESC(max_live, "Live entries that one filter may hold (default: 1048576)");

static struct daisy_index *index_of(const struct daisy_live *live)
{
	return rcu_dereference_protected(live->index, lockdep_is_held(&daisy_lock));
}

size_t daisy_live_memory(const struct daisy_live *live)
{
	return live->records.memory + (index_of(live) ? index_of(live)->memory : 0);
}

static void replace_index(struct daisy_live *live, struct daisy_index *index)
{
	daisy_index_free(rcu_replace_pointer(live->index, index, lockdep_is_held(&daisy_lock)));
}

static int renew_index(struct daisy_live *live, struct netlink_ext_ack *extack)
{
	struct daisy_index *index = daisy_index_create(&live->records, extack);

	if (IS_ERR(index))
		return PTR_ERR(index);
	replace_index(live, index);
	return 0;
}

/* After removals. Without memory for a new index, the old one still gives the right answers. */
static void tidy_index(struct daisy_live *live)
{
	if (!live->records.count)
		replace_index(live, NULL);
	else if (daisy_index_is_stale(index_of(live), live->records.count))
		renew_index(live, NULL);
}

static int find(struct daisy_live *live, const struct daisy_live_key *id)
{
	return index_of(live) ? daisy_index_find(index_of(live), &live->records, id) : -ENOENT;
}

static ktime_t end_of(struct daisy_live *live, u32 number)
{
	return atomic64_read(&daisy_record_at(&live->records, number)->end);
}

static void remove_record(struct daisy_records *records, u32 number)
{
	daisy_index_remove(index_of(container_of(records, struct daisy_live, records)),
			   daisy_record_at(records, number), number);
	daisy_record_remove(records, number);
}

static void schedule_expiry(struct daisy_live *live)
{
	s64 wait_ms = ktime_ms_delta(live->first_end, ktime_get_boottime());

	if (live->first_end != DAISY_FOR_EVER)
		mod_delayed_work(daisy_workqueue, &live->expiry,
				 msecs_to_jiffies(
					 clamp_t(s64, wait_ms, EXPIRY_MIN_MS, EXPIRY_MAX_MS)));
}

static void sweep(struct daisy_live *live, ktime_t now, bool share_lock)
{
	unsigned long page = 0;
	ktime_t first_end;

	live->first_end = DAISY_FOR_EVER;
	for (u32 swept = 1;; swept++) {
		first_end = daisy_records_sweep(&live->records, &page, now, remove_record);
		if (!first_end)
			break;
		live->first_end = min(live->first_end, first_end);
		if (swept % PAGES_AT_ONCE)
			continue;
		if (share_lock)
			mutex_unlock(&daisy_lock);
		cond_resched();
		if (share_lock)
			mutex_lock(&daisy_lock);
	}
	tidy_index(live);
	schedule_expiry(live);
}

void daisy_live_reap(struct daisy_live *live)
{
	sweep(live, ktime_get_boottime(), false);
}

void daisy_live_clear(struct daisy_live *live)
{
	sweep(live, DAISY_FOR_EVER, false);
}

static void expire(struct work_struct *work)
{
	mutex_lock(&daisy_lock);
	sweep(container_of(to_delayed_work(work), struct daisy_live, expiry), ktime_get_boottime(),
	      true);
	mutex_unlock(&daisy_lock);
}

static int create(struct daisy_live *live, const struct daisy_live_key *id,
		  struct netlink_ext_ack *extack)
{
	u64 spare = id->verdict == DAISY_VERDICT_ALLOW ? SPARE_ALLOWANCES : 0;
	int number, err = 0;

	if (live->records.count >= READ_ONCE(max_live) + spare)
		return daisy_refuse(extack, -ENOSPC,
				    "too many live entries; raise /sys/module/daisy/parameters/max_live");
	if (!index_of(live) || daisy_index_is_full(index_of(live)))
		err = renew_index(live, extack);
	number = err ?: daisy_record_create(&live->records, id, extack);
	if (number < 0)
		return number;
	daisy_index_add(index_of(live), daisy_record_at(&live->records, number), number);
	return 0;
}

/* See that each entry has a record, or else make none. No reader heeds one that has no end. */
static int create_all(struct daisy_live *live, const struct daisy_live_entry *entries, u32 count,
		      struct netlink_ext_ack *extack)
{
	int err = 0;
	u32 i;

	for (i = 0; i < count && !err; i++) {
		if (find(live, &entries[i].id) < 0)
			err = create(live, &entries[i].id, extack);
		cond_resched();
	}
	if (!err)
		return 0;

	while (i--) {
		int number = find(live, &entries[i].id);

		if (number >= 0 && !end_of(live, number))
			remove_record(&live->records, number);
		cond_resched();
	}
	tidy_index(live);
	return err;
}

int daisy_live_add(struct daisy_live *live, const struct daisy_live_entry *entries, u32 count,
		   struct netlink_ext_ack *extack)
{
	ktime_t now = ktime_get_boottime(), first_end = DAISY_FOR_EVER;
	int err, added = 0;

	if ((u64)live->records.count + count > READ_ONCE(max_live) && live->first_end <= now)
		daisy_live_reap(live);
	err = create_all(live, entries, count, extack);
	if (err)
		return err;

	for (u32 i = 0; i < count; i++) {
		int number = find(live, &entries[i].id);

		added += end_of(live, number) <= now;
		daisy_record_extend(&live->records, number, entries[i].end);
		first_end = min(first_end, entries[i].end);
		cond_resched();
	}
	/* Only then, or a stream of bans would put the timer off for ever. */
	if (first_end < live->first_end) {
		live->first_end = first_end;
		schedule_expiry(live);
	}
	return added;
}

static bool forget_one(struct daisy_live *live, struct daisy_live_key id,
		       enum daisy_verdict verdict)
{
	bool in_force;
	int number;

	if (id.verdict && id.verdict != verdict)
		return false;
	id.verdict = verdict;
	number = find(live, &id);
	if (number < 0)
		return false;
	in_force = end_of(live, number) > ktime_get_boottime();
	remove_record(&live->records, number);
	tidy_index(live);
	return in_force;
}

u32 daisy_live_forget(struct daisy_live *live, const struct daisy_live_key *id)
{
	/* The ban first, or it would be in force for a moment. */
	u32 gone = forget_one(live, *id, DAISY_VERDICT_BAN);
	const struct daisy_live_key alone = { id->key, DAISY_NAME_ALONE, id->verdict };

	if (id->key.form == DAISY_FORM_BYTES)
		gone += forget_one(live, alone, DAISY_VERDICT_ALLOW);
	return gone + forget_one(live, *id, DAISY_VERDICT_ALLOW);
}

bool daisy_live_next(struct daisy_live *live, u32 *number, struct daisy_live_entry *entry)
{
	const struct daisy_record *record;

	lockdep_assert_held(&daisy_lock);
	for (; (record = daisy_record_next(&live->records, number)); ++*number) {
		*entry = daisy_live_entry_of(record);
		if (entry->end > ktime_get_boottime())
			return true;
		cond_resched();
	}
	return false;
}

void daisy_live_init(struct daisy_live *live)
{
	daisy_records_init(&live->records);
	live->first_end = DAISY_FOR_EVER;
	INIT_DELAYED_WORK(&live->expiry, expire);
}

void daisy_live_destroy(struct daisy_live *live)
{
	cancel_delayed_work_sync(&live->expiry);
	daisy_index_free(rcu_dereference_protected(live->index, true));
	daisy_records_destroy(&live->records);
}

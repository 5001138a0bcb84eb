// SPDX-License-Identifier: GPL-2.0-only
#include "deadline.h"

/* The clock runs on in suspend, and timers do not. */
#define LONGEST_SLEEP_MS (60 * MSEC_PER_SEC)

u64 daisy_deadline_left_ms(const struct daisy_deadline *deadline)
{
	if (!daisy_deadline_runs(deadline))
		return 0;
	return max_t(s64, ktime_ms_delta(deadline->end, ktime_get_boottime()), 1);
}

/* A timer can be an eighth late, so this one wakes early and sleeps again. */
static void set_timer(struct daisy_deadline *deadline)
{
	u32 ms = min_t(u64, daisy_deadline_left_ms(deadline), LONGEST_SLEEP_MS);

	mod_delayed_work(daisy_workqueue, &deadline->work, msecs_to_jiffies(ms - ms / 8));
}

void daisy_deadline_start(struct daisy_deadline *deadline, u64 ms, work_func_t expire)
{
	lockdep_assert_held(&daisy_lock);
	if (!deadline->work.work.func)
		INIT_DELAYED_WORK(&deadline->work, expire);
	deadline->end = ktime_add_ms(ktime_get_boottime(), ms);
	set_timer(deadline);
}

bool daisy_deadline_passed(struct daisy_deadline *deadline)
{
	lockdep_assert_held(&daisy_lock);
	if (!daisy_deadline_runs(deadline))
		return false;
	if (deadline->end <= ktime_get_boottime())
		return true;
	set_timer(deadline);
	return false;
}

void daisy_deadline_destroy(struct daisy_deadline *deadline)
{
	if (deadline->work.work.func)
		cancel_delayed_work_sync(&deadline->work);
}

// SPDX-License-Identifier: GPL-2.0-only
#include "attachments.h"
#include "pause.h"

void daisy_resume(struct daisy_filter *filter)
{
	daisy_deadline_stop(&filter->pause_end);
	WRITE_ONCE(filter->paused, false);
	daisy_attachments_review_flows(filter);
}

static void expire(struct work_struct *work)
{
	struct daisy_filter *filter =
		container_of(to_delayed_work(work), struct daisy_filter, pause_end.work);

	mutex_lock(&daisy_lock);
	if (daisy_deadline_passed(&filter->pause_end))
		daisy_resume(filter);
	mutex_unlock(&daisy_lock);
}

void daisy_pause(struct daisy_filter *filter, u64 ms)
{
	WRITE_ONCE(filter->paused, true);
	if (ms)
		daisy_deadline_start(&filter->pause_end, ms, expire);
	else
		daisy_deadline_stop(&filter->pause_end);
}

// SPDX-License-Identifier: GPL-2.0-only
#include <linux/rcupdate.h>

#include "core.h"
#include "module.h"

DEFINE_MUTEX(daisy_lock);
struct workqueue_struct *daisy_workqueue;

void daisy_wait_for_frees(void)
{
	/* Twice: a filter takes one grace period to lose its references, and one to be freed. */
	for (int round = 0; round < 2; round++) {
		rcu_barrier();
		flush_workqueue(daisy_workqueue);
	}
}

int daisy_core_init(void)
{
	daisy_workqueue = alloc_workqueue("daisy", WQ_UNBOUND, 0);
	return daisy_workqueue ? 0 : -ENOMEM;
}

void daisy_core_exit(void)
{
	daisy_wait_for_frees();
	destroy_workqueue(daisy_workqueue);
}

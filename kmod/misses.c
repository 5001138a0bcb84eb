// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cache.h>

#include "misses.h"
#include "module.h"

struct daisy_misses __percpu *daisy_misses __read_mostly;

/* None is 0, as empty entries are. Once they have run out, no more misses are kept. */
static u32 last_stamp;

void daisy_misses_forget(struct daisy_edition *edition)
{
	u32 stamp = DAISY_NO_STAMP;

	lockdep_assert_held(&daisy_lock);
	/* Inserts take effect one by one, and not under the lock. */
	if (last_stamp != DAISY_NO_STAMP && !daisy_edition_can_change(edition))
		stamp = ++last_stamp;
	/* Pairs with daisy_miss_entry(). */
	smp_store_release(&edition->miss_stamp, stamp);
}

int daisy_misses_init(void)
{
	if (BITS_PER_LONG < 64)
		return 0;
	daisy_misses = __alloc_percpu(sizeof(struct daisy_misses), SMP_CACHE_BYTES);
	return daisy_misses ? 0 : -ENOMEM;
}

void daisy_misses_exit(void)
{
	free_percpu(daisy_misses);
}

/* SPDX-License-Identifier: GPL-2.0-only */
/* The filters of the store, as rules of nftables. */
#ifndef DAISY_RECONCILE_STANDBY_TABLE_H
#define DAISY_RECONCILE_STANDBY_TABLE_H

#include "base/report.h"
#include "reconcile/standby/store.h"

#if defined(HAVE_NFTNL) && defined(HAVE_MNL)
#define HAVE_STANDBY 1

/*
 * Make the table enforce @all, and just those. If @subject is not NULL and does not fit, nothing
 * changes; any other filter that does not is left out, with a warning if there is no @subject.
 */
int table_replace(struct holdings *all, const struct held *subject);

/* Fill in the coverage of the attachments. */
void table_find_gaps(struct daisy_status *filter);

#else
#define HAVE_STANDBY 0

static inline int table_replace(struct holdings *all, const struct held *subject)
{
	return all->count ? fail("this daisyctl was built without libnftnl, and has no standby") :
			    0;
}

static inline void table_find_gaps(struct daisy_status *filter)
{
}

#endif
#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * While the module is missing, a table of nftables enforces the filters of addresses. The
 * commands, the difference and the guards are the same; only their requests go elsewhere.
 */
#ifndef DAISY_RECONCILE_STANDBY_STANDBY_H
#define DAISY_RECONCILE_STANDBY_STANDBY_H

#include "libdaisy/stand_in.h"

/* For daisy_stand_in. It takes requests only while the standby is in charge. */
extern const struct daisy_stand_in standby_requests;

/* Then it takes them without a store too, and has no filters. */
extern bool standby_is_rehearsed;

/* Whether it is in charge, even if this user cannot ask it. */
bool standby_exists(void);

/* Before filters are made: put it in charge if the module is missing, and end it if that is back. */
int standby_prepare(void);
/* Instead, for a dry run: answer as if that had been done. */
void standby_rehearse(void);

/*
 * End it if the module is back, and else write the table again, as a firewall may have flushed
 * it. With @seeks_copy, also delete a table that came from a saved ruleset and has no standby.
 */
int standby_review(bool seeks_copy);

/*
 * Keep every filter of the module in force while @replace swaps that. Other commands wait. It
 * is to call standby_catch_up() just before it unloads, for the bans that programs add meanwhile.
 */
int standby_cover(int (*replace)(void *context), void *context);
int standby_catch_up(void);

#endif

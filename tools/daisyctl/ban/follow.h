/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_DAISYCTL_BAN_FOLLOW_H
#define DAISY_DAISYCTL_BAN_FOLLOW_H

#include "daisyctl/ban/change.h"

/*
 * Make @change for each line of KEY [TIME] as it comes. Goes on past a line that
 * is bad or refused, and notes that in @change->fell_short.
 */
int live_change_follow(struct live_change *change, char *const *operands);

#endif

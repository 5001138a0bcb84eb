/* SPDX-License-Identifier: GPL-2.0-only */
/* When an allowance is not what the operator needs, or not all. */
#ifndef DAISY_DAISYCTL_BAN_ADVICE_H
#define DAISY_DAISYCTL_BAN_ADVICE_H

#include "inspect/live_entry.h"

/* An error if one of @operands can be no key of @filter, but is a client's address. */
int advice_refuse_clients(const struct daisy_status *filter, char *const *operands);

/* Warn of the first few keys of @list: if it may be meant for a client, or is blocked elsewhere. */
void advice_on_allowances(const struct daisy_status *filter, const struct entry_list *list);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_DAISYCTL_STATUS_SCREEN_H
#define DAISY_DAISYCTL_STATUS_SCREEN_H

#include "reconcile/status/overview.h"

/* For a person, in 80 columns: the verdict, the filters, and then each problem. */
void screen_print(const struct overview *overview);

#endif

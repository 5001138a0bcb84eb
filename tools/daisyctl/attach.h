/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_DAISYCTL_ATTACH_H
#define DAISY_DAISYCTL_ATTACH_H

#include "libdaisy/client.h"

/* Attach the filter @name, if the guards agree. @force holds enum guard bits. */
int attach_filter(const char *name, const struct daisy_attachment *attachment, unsigned int force);

#endif

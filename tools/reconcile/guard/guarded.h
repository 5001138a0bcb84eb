/* SPDX-License-Identifier: GPL-2.0-only */
/* Changes to a filter, made only if the guards agree. @force holds enum guard bits. */
#ifndef DAISY_RECONCILE_GUARD_GUARDED_H
#define DAISY_RECONCILE_GUARD_GUARDED_H

#include "libdaisy/client.h"
#include "query/image.h"

/* Create the filter or replace its image, and warn of what that discards. @owner may be NULL. */
int load_image(const char *name, const struct daisy_image *image, const char *owner,
	       unsigned int force);

/* Returns 1 if it changed something, 0 if not, and -1 on failure. */
int attach_filter(const char *name, const struct daisy_attachment *attachment, unsigned int force);

/* An error if @attachment is for XDP and this host cannot give it that. */
int require_support(const struct daisy_attachment *attachment);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_DAISYCTL_LOAD_H
#define DAISY_DAISYCTL_LOAD_H

#include "query/image.h"

/*
 * Create the filter @name or replace its image, if the guards agree, and warn
 * of what that discards or spares. @owner may be NULL; @force holds enum guard bits.
 */
int load_image(const char *name, const struct daisy_image *image, const char *owner,
	       unsigned int force);

#endif

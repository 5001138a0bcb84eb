/* SPDX-License-Identifier: GPL-2.0-only */
/* The guard "feed" for one source among several, whose loss the total would hide. */
#ifndef DAISY_RECONCILE_GUARD_COLLAPSE_H
#define DAISY_RECONCILE_GUARD_COLLAPSE_H

#include "host/images.h"
#include "input/source/source.h"

/* @name is an absolute path only for a local file, which the operator may empty. */
int guard_collapse(const char *name, const struct source_size *old, const struct source_size *new);

/*
 * The same for each source that two images share by name. Sets @emptied to the
 * entries that local files had, which now have none.
 */
int guard_each_source(const struct image_meta *old, const struct image_meta *new, u64 *emptied);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A filter's sample of traffic on disk, in its folder, for the next boot. To lose
 * it opens nothing, so a file that cannot be used is worth only a warning.
 */
#ifndef DAISY_STATE_SAVED_SAMPLE_H
#define DAISY_STATE_SAVED_SAMPLE_H

#include "libdaisy/client.h"
#include "list/list.h"

#define SAVED_SAMPLE "sample"

/* With @sparingly, a file of the last hour is left as it is. */
int saved_sample_write(const char *folder, const struct daisy_status *filter, bool sparingly);

/* From the kernel and from the disk. */
int saved_sample_erase(const char *folder, const char *name);

/* Put it back into the kernel, unless the filter has a sample already. */
void saved_sample_restore(const char *folder, const char *name);

/* sample_for_build(), but from the file while the kernel has no sample, as after a boot. */
int saved_sample_for_build(const char *folder, const struct daisy_status *filter,
			   enum daisy_key_type key_type, struct list *keys);

#endif

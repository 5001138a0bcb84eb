/* SPDX-License-Identifier: GPL-2.0-only */
/* Taking attachments and filters away, which needs no memory. These need daisy_lock. */
#ifndef DAISY_CONTROL_DETACH_H
#define DAISY_CONTROL_DETACH_H

#include "attachments.h"

/* Picks the policies that agree with this one in the fields given, and have its flags. */
struct daisy_selector {
	struct daisy_policy policy;
	u32 given; /* bits by enum daisy_attach_attribute */
};

/* Returns how many went. No undoing brings them back. */
u32 daisy_detach(struct daisy_filter *filter, const struct daisy_selector *selector,
		 struct list_head *loose);

int daisy_destroy(struct daisy_filter *filter, struct list_head *loose,
		  struct netlink_ext_ack *extack);

#endif

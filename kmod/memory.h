/* SPDX-License-Identifier: GPL-2.0-only */
/* The quota, which all namespaces share, and memory for images. */
#ifndef DAISY_MEMORY_H
#define DAISY_MEMORY_H

#include "core.h"

struct daisy_block {
	u8 *data;
	size_t size;
	size_t charged; /* with all rounding */
};

/* -EDQUOT past the quota, and -ENOMEM if the machine cannot spare that much. */
int daisy_charge(size_t bytes, struct netlink_ext_ack *extack);
void daisy_uncharge(size_t bytes);

/*
 * Images that were just replaced may be all that fills the quota or the machine.
 * If @err is daisy_charge()'s refusal, wait until they are freed, withdraw it,
 * and return true: the step is worth one more try. Not under daisy_lock.
 */
bool daisy_made_room(int err, struct netlink_ext_ack *extack);

/* daisy_charge(), with that second try. */
int daisy_charge_patiently(size_t bytes, struct netlink_ext_ack *extack);

/* The bytes are not cleared. Not under daisy_lock. */
int daisy_block_alloc(struct daisy_block *block, size_t size, struct netlink_ext_ack *extack);
void daisy_block_free(struct daisy_block *block);

#endif

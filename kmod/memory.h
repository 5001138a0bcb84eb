/* SPDX-License-Identifier: GPL-2.0-only */
/* The quota, which all namespaces share, and memory for images. */
#ifndef DAISY_MEMORY_H
#define DAISY_MEMORY_H

#include "module.h"

struct daisy_block {
	u8 *data;
	size_t size;
	size_t charged; /* with all rounding */
};

void daisy_memory_init(void);
void daisy_memory_exit(void);

int daisy_charge(size_t bytes, struct netlink_ext_ack *extack);
void daisy_uncharge(size_t bytes);

/* The bytes are not cleared. Not under daisy_lock. */
int daisy_block_alloc(struct daisy_block *block, size_t size, struct netlink_ext_ack *extack);
void daisy_block_free(struct daisy_block *block);

#endif

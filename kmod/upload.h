/* SPDX-License-Identifier: GPL-2.0-only */
/* Images on their way in. Each belongs to the netlink socket that began it. */
#ifndef DAISY_UPLOAD_H
#define DAISY_UPLOAD_H

#include "memory.h"

int daisy_upload_begin(struct sock *socket, u64 size, u64 *token, struct netlink_ext_ack *extack);
int daisy_upload_write(struct sock *socket, u64 token, u64 offset, const void *data, size_t size,
		       struct netlink_ext_ack *extack);

/* These two spend the token. The first hands the complete image over. */
int daisy_upload_finish(struct sock *socket, u64 token, struct daisy_block *block,
			struct netlink_ext_ack *extack);
int daisy_upload_abort(struct sock *socket, u64 token, struct netlink_ext_ack *extack);

#endif

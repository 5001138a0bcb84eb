/* SPDX-License-Identifier: GPL-2.0-only */
/* Carrying queries and replies over the listeners' sockets, in one thread that never blocks. */
#ifndef DAISY_DNSBL_SERVER_H
#define DAISY_DNSBL_SERVER_H

#include "dnsbl/dnsbl.h"
#include "dnsbl/listener.h"

/* Runs before the queries that have just come are answered. Returns 0, or -1 to stop. */
typedef int server_hook(void *context);

/* Returns only after a failure. @hook may be NULL. */
int server_run(const struct listeners *listeners, struct dnsbl *dnsbl, server_hook *hook,
	       void *context);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* The request path: from DNS queries to their replies, with one call of libdaisy for them all. */
#ifndef DAISY_DNSBL_DNSBL_H
#define DAISY_DNSBL_DNSBL_H

#include "dnsbl/codes.h"
#include "dnsbl/listener.h"
#include "dnsbl/message.h"
#include "dnsbl/zone.h"

#define EXCHANGES_MAX 64

struct dnsbl {
	const struct daisy *filter;
	struct zone zone;
	struct codes codes;
	u32 ttl;
	int trouble; /* libdaisy's error in the last lookups, so that each is told once */
};

struct exchange {
	const u8 *query;
	size_t query_size;
	bool is_stream; /* TCP: the reply may have any size */
	u8 *reply; /* DNS_REPLY_ROOM bytes */
	size_t reply_size; /* out; 0 for no reply */
	union socket_address asked; /* where the query came in */
};

void dnsbl_answer(struct dnsbl *dnsbl, struct exchange *exchanges, size_t count);

#endif

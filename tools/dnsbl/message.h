/* SPDX-License-Identifier: GPL-2.0-only */
/* DNS messages: a query in, a reply out. */
#ifndef DAISY_DNSBL_MESSAGE_H
#define DAISY_DNSBL_MESSAGE_H

#include <arpa/nameser.h>

#include "query/port.h"

#define DNS_NAME_ROOM 255
#define DNS_TEXT_MAX 255
/* What EDNS lets a sender use by default. */
#define DNS_QUERY_ROOM 1232
/* The longest reply has a name and a text of full length, and takes 566 bytes. */
#define DNS_REPLY_ROOM 640

struct dns_query {
	u16 id; /* as on the wire */
	u8 opcode;
	bool wants_recursion;
	bool has_edns;
	bool wants_dnssec;
	u16 udp_room; /* for the reply */
	u8 refusal; /* the response code that the message has earned already, or 0 */

	u16 type;
	u16 class;
	u8 name_size; /* 0 without a question */
	u8 name[DNS_NAME_ROOM]; /* as on the wire, uncompressed */
};

/* All that a name holds. The query's type picks from it. */
struct dns_reply {
	u8 code; /* response code */
	u8 zone_offset; /* where the zone starts in the query's name */
	bool is_apex;
	const u8 *server; /* the address that was asked, which the apex gives as its own */
	u8 server_size;
	u32 address; /* 0 if there is neither A nor TXT */
	const char *text;
	u32 ttl;
	u32 serial;
};

/* False if @data must get no reply at all. */
bool dns_read_query(struct dns_query *query, const u8 *data, size_t size);

/* Returns the size. A reply that would exceed @room is marked as truncated. */
size_t dns_write_reply(u8 data[DNS_REPLY_ROOM], size_t room, const struct dns_query *query,
		       const struct dns_reply *reply);

#endif

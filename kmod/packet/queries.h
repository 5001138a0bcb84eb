/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The DNS queries in a packet, or its answers. A TCP segment can hold several, and
 * so can a UDP packet under segmentation offload.
 */
#ifndef DAISY_PACKET_QUERIES_H
#define DAISY_PACKET_QUERIES_H

#include "dns.h"
#include "headers.h"

struct daisy_queries {
	struct daisy_transport transport;
	int at, size; /* of the query that was read last */
	int next, end; /* another is left while these differ */
	int stride; /* UDP: the size of each datagram */
	int count; /* TCP: how many were read */
	u16 client_port; /* set whenever the server's is 53, and else 0 */
	u16 type; /* of the question that was read last */
	bool are_answers;
	/* These two are the caller's, about that question. */
	enum daisy_denial denial;
	bool leads_below; /* a resolver needs its answer, to reach a name that is not blocked */
};

/* What is known of the packet beforehand. */
struct daisy_carrier {
	int offset; /* of its IP header */
	int size;
	int segment_size; /* under UDP segmentation offload, else 0 */
	bool ip6;
	bool has_answers; /* those are wanted, and not queries */
	bool redirected; /* NAT has changed its port from 53 */
};

/* DAISY_READ_OK if the packet carries something to port 53, or for answers from it. */
enum daisy_reading daisy_queries_open(struct daisy_queries *queries,
				      const struct daisy_bytes *bytes,
				      const struct daisy_carrier *carrier);

/* Only find where the next one lies. */
void daisy_queries_step(struct daisy_queries *queries, const struct daisy_bytes *bytes);

/* The name that the next query asks for; of length 0 if that is the root. */
enum daisy_reading daisy_queries_next(struct daisy_queries *queries,
				      const struct daisy_bytes *bytes, struct daisy_key *key,
				      u8 name[DAISY_DOMAIN_MAX]);

static inline bool daisy_queries_left(const struct daisy_queries *queries)
{
	return queries->next < queries->end;
}

#endif

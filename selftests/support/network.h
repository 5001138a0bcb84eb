/* SPDX-License-Identifier: GPL-2.0-only */
/* Real packets between the namespaces of selftests/support/connect. */
#ifndef DAISY_SELFTESTS_NETWORK_H
#define DAISY_SELFTESTS_NETWORK_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>

#include "query/port.h"

#define HOST4 "198.18.0.1"
#define HOST6 "2001:2::1"
#define PEER4 "198.18.0.2"
#define PEER6 "2001:2::2"
#define INNER4 "198.18.1.2"
#define INNER6 "2001:2:0:1::2"
#define ETH0_INDEX 100

/* For a test's own scaffolding: a failure here ends the program. */
#define must(call) must_succeed(call, #call)
long must_succeed(long result, const char *call);

/* Run shell text; true if its exit status is 0. */
bool __printf(1, 2) shell(const char *format, ...);

/* Move the calling thread to a new, empty network namespace. */
void network_isolate(void);

/* Add the namespace "peer" or "inner". */
void network_connect(const char *name);

/* A socket in the namespace called @netns; NULL is the caller's. */
int network_socket(const char *netns, int family, int type, int protocol);
/* One that is bound to any address, never blocks, and leaves nothing behind when it closes. */
int network_bind(const char *netns, const char *address, int port, int type);

/*
 * Return when every packet that this thread has sent has met its fate, so that
 * no test needs a timeout to see a drop. The thread stays on one CPU from its
 * first network_socket() on.
 */
void network_settle(void);

union endpoint {
	struct sockaddr any;
	struct sockaddr_in ipv4;
	struct sockaddr_in6 ipv6;
};

union endpoint endpoint_of(const char *address, int port);

/* UDP from any address in one namespace to a port in another. */
struct flow {
	const char *from, *to; /* namespaces; NULL is the caller's */
	const char *source, *destination;
	int port;
	int listen_port; /* if address translation changes it */
	int source_port; /* if it matters */
	int sender, receiver;
};

void flow_open(struct flow *flow);
void flow_close(struct flow *flow);

/* Send @count packets, and say how many arrived. */
unsigned int flow_send(const struct flow *flow, const void *payload, size_t size,
		       unsigned int count);

#endif

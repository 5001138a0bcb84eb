/* SPDX-License-Identifier: GPL-2.0-only */
/* An address on which DNS is served, over UDP and TCP. */
#ifndef DAISY_DNSBL_LISTENER_H
#define DAISY_DNSBL_LISTENER_H

#include <netinet/in.h>

#include "base/options.h"

#define LISTENERS_MAX 8

union socket_address {
	struct sockaddr any;
	struct sockaddr_in ip4;
	struct sockaddr_in6 ip6;
};

struct listener {
	union socket_address address;
	int udp;
	int tcp;
};

struct listeners {
	struct listener all[LISTENERS_MAX];
	size_t count;
};

option_parser option_listen; /* struct listeners; may be repeated */

/* Bind both sockets, which do not block. Port 0 becomes a free one. */
int listener_open(struct listener *listener);

/* Returned by value, for use inside a call. */
struct listener_name {
	char text[INET6_ADDRSTRLEN + sizeof("[]:65535")];
};

struct listener_name listener_name(const struct listener *listener);

#endif

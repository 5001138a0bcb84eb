/* SPDX-License-Identifier: GPL-2.0-only */
/* A packet as this host sees it, and what the host's TCP sockets know of it. */
#ifndef DAISY_PACKET_SOCKETS_H
#define DAISY_PACKET_SOCKETS_H

#include <net/sock.h>

#include "read.h"

/* An IPv4 address is the first word. */
struct daisy_ends {
	struct in6_addr local, remote;
	__be16 local_port, remote_port;
};

static inline bool daisy_packet_leaves(const struct daisy_packet *packet)
{
	const struct nf_hook_state *state = packet->state;

	return state->pf != NFPROTO_NETDEV &&
	       (state->hook == NF_INET_LOCAL_OUT || state->hook == NF_INET_POST_ROUTING);
}

static inline bool daisy_packet_is_forwarded(const struct daisy_packet *packet)
{
	return packet->state->pf != NFPROTO_NETDEV && packet->state->hook == NF_INET_FORWARD;
}

bool daisy_ends_read_addresses(const struct daisy_packet *packet, struct daisy_ends *ends);
/* From a @header of TCP or UDP. */
void daisy_ends_take_ports(const struct daisy_packet *packet, const u8 *header,
			   struct daisy_ends *ends);

/* Both, for the TCP header at @offset. False if that is broken, or opens a connection inward. */
bool daisy_ends_of_segment(const struct daisy_packet *packet, int offset, struct daisy_ends *ends);

/* The TCP connection with these @ends, for sock_gen_put(); or NULL. */
struct sock *daisy_socket_of(const struct daisy_packet *packet, const struct daisy_ends *ends);

/* @sk is a full socket, whose packets are of @family. */
bool daisy_socket_was_accepted(const struct sock *sk, u8 family);

enum daisy_side {
	DAISY_SIDE_UNKNOWN, /* it is of no TCP connection of this host */
	DAISY_SIDE_CLIENT,
	DAISY_SIDE_SERVER,
};

enum daisy_side daisy_side_of_sender(const struct daisy_packet *packet);

#endif

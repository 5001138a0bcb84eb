// SPDX-License-Identifier: GPL-2.0-only
#include <net/inet6_hashtables.h>
#include <net/inet_hashtables.h>
#include <net/tcp.h>

#include "../compat.h"
#include "sockets.h"

bool daisy_ends_read_addresses(const struct daisy_packet *packet, struct daisy_ends *ends)
{
	const struct daisy_bytes bytes = daisy_packet_bytes(packet);
	bool ip4 = packet->family == NFPROTO_IPV4, leaves = daisy_packet_leaves(packet);
	int size = ip4 ? sizeof(struct in_addr) : sizeof(struct in6_addr);
	int source = ip4 ? offsetof(struct iphdr, saddr) : offsetof(struct ipv6hdr, saddr);
	u8 copy[2 * sizeof(struct in6_addr)];
	const u8 *both = daisy_peek(&bytes, packet->offset + source, 2 * size, copy);

	if (!both)
		return false;
	memcpy(leaves ? &ends->local : &ends->remote, both, size);
	memcpy(leaves ? &ends->remote : &ends->local, both + size, size);
	return true;
}

void daisy_ends_take_ports(const struct daisy_packet *packet, const u8 *header,
			   struct daisy_ends *ends)
{
	const __be16 *ports = (const __be16 *)header;

	ends->local_port = get_unaligned(&ports[!daisy_packet_leaves(packet)]);
	ends->remote_port = get_unaligned(&ports[daisy_packet_leaves(packet)]);
}

bool daisy_ends_of_segment(const struct daisy_packet *packet, int offset, struct daisy_ends *ends)
{
	u8 opens_inward = daisy_packet_leaves(packet) ? TCPHDR_SYN | TCPHDR_ACK : TCPHDR_SYN;
	const struct daisy_bytes bytes = daisy_packet_bytes(packet);
	u8 copy[offsetof(struct tcphdr, window)];
	const u8 *header = daisy_peek(&bytes, offset, sizeof(copy), copy);

	if (!header || (header[sizeof(copy) - 1] & (TCPHDR_SYN | TCPHDR_ACK)) == opens_inward)
		return false;
	daisy_ends_take_ports(packet, header, ends);
	return daisy_ends_read_addresses(packet, ends);
}

struct sock *daisy_socket_of(const struct daisy_packet *packet, const struct daisy_ends *ends)
{
	const struct nf_hook_state *state = packet->state;
	const struct net_device *device = state->in ?: state->out;
	int index = device ? device->ifindex : 0, master = l3mdev_master_ifindex_rcu(device);

	if (packet->family == NFPROTO_IPV4)
		return __inet_lookup_established(DAISY_TCP_SOCKETS(state->net),
						 ends->remote.s6_addr32[0], ends->remote_port,
						 ends->local.s6_addr32[0], ntohs(ends->local_port),
						 index, master);
#if IS_ENABLED(CONFIG_IPV6)
	return __inet6_lookup_established(DAISY_TCP_SOCKETS(state->net), &ends->remote,
					  ends->remote_port, &ends->local, ntohs(ends->local_port),
					  index, master);
#else
	return NULL;
#endif
}

/*
 * TCP has no use for multicast, so an accepted socket keeps there the device that
 * its handshake came by, for IP_PKTOPTIONS. To look for a listener would prove
 * less: that may have closed, or share its port with connections that go out.
 */
bool daisy_socket_was_accepted(const struct sock *sk, u8 family)
{
#if IS_ENABLED(CONFIG_IPV6)
	if (family == NFPROTO_IPV6)
		return READ_ONCE(inet6_sk(sk)->mcast_oif);
#endif
	return READ_ONCE(inet_sk(sk)->mc_index);
}

enum daisy_side daisy_side_of_sender(const struct daisy_packet *packet)
{
	enum daisy_side side = DAISY_SIDE_UNKNOWN;
	struct daisy_ends ends;
	struct sock *sk;
	u8 protocol;
	int offset;

	if (daisy_packet_is_forwarded(packet) ||
	    daisy_packet_transport(packet, &protocol, &offset) || protocol != IPPROTO_TCP ||
	    !daisy_ends_of_segment(packet, offset, &ends))
		return side;
	sk = daisy_socket_of(packet, &ends);
	if (!sk)
		return side;
	if (sk_fullsock(sk))
		side = daisy_socket_was_accepted(sk, packet->family) ==
				       daisy_packet_leaves(packet) ?
			       DAISY_SIDE_SERVER :
			       DAISY_SIDE_CLIENT;
	sock_gen_put(sk);
	return side;
}

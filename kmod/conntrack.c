// SPDX-License-Identifier: GPL-2.0-only
#include "conntrack.h"

#if IS_ENABLED(CONFIG_NF_CONNTRACK)

#include <linux/icmp.h>
#include <linux/icmpv6.h>
#include <linux/kmod.h>
#include <linux/module.h>
#include <net/netfilter/nf_conntrack.h>
#include <net/netfilter/nf_conntrack_core.h>

/*
 * Linking to these would load nf_conntrack on every machine, for the sake of
 * one action. So they are looked up when it is used. The first holds the module,
 * and so they keep their values while anybody can call them.
 */
static typeof(&nf_ct_netns_put) netns_put;
static typeof(&nf_ct_get_tuplepr) read_tuple;
static typeof(&nf_ct_invert_tuple) invert_tuple;
static typeof(&nf_conntrack_find_get) find_get;

#define look_up(pointer, symbol)                            \
	({                                                  \
		typeof(pointer) found = symbol_get(symbol); \
		if (found) {                                \
			WRITE_ONCE(pointer, found);         \
			symbol_put(symbol);                 \
		}                                           \
		!!found;                                    \
	})

int daisy_conntrack_get(struct net *net, struct netlink_ext_ack *extack)
{
	typeof(&nf_ct_netns_get) netns_get;
	int err = -EOPNOTSUPP;

	netns_get = try_then_request_module(symbol_get(nf_ct_netns_get), "nf_conntrack");
	if (!netns_get)
		return daisy_refuse(extack, err, "allow-only needs the module nf_conntrack");

	if (look_up(netns_put, nf_ct_netns_put) && look_up(read_tuple, nf_ct_get_tuplepr) &&
	    look_up(invert_tuple, nf_ct_invert_tuple) && look_up(find_get, nf_conntrack_find_get))
		err = netns_get(net, NFPROTO_INET);
	if (!err)
		return 0;
	symbol_put(nf_ct_netns_get);
	return daisy_refuse(extack, err, "connection tracking could not be turned on");
}

void daisy_conntrack_put(struct net *net)
{
	netns_put(net, NFPROTO_INET);
	symbol_put(nf_ct_netns_get);
}

/* A connection that a helper announced, such as FTP's for data, counts both ways. */
static bool is_reply(const struct nf_conn *connection, enum ip_conntrack_dir direction)
{
	return direction == IP_CT_DIR_REPLY || test_bit(IPS_EXPECTED_BIT, &connection->status);
}

static bool is_icmp_error(const struct daisy_packet *packet, u8 protocol, int offset)
{
	u8 type;

	if (skb_copy_bits(packet->skb, offset, &type, sizeof(type)))
		return false;
	if (packet->family == NFPROTO_IPV4)
		return protocol == IPPROTO_ICMP && icmp_is_err(type);
	return protocol == IPPROTO_ICMPV6 && icmpv6_is_err(type);
}

/* An error quotes a packet that we sent; inverted, that reads as one coming back. */
static bool read_quoted_tuple(const struct daisy_packet *packet, int offset,
			      struct nf_conntrack_tuple *tuple)
{
	struct nf_conntrack_tuple sent;

	BUILD_BUG_ON(sizeof(struct icmphdr) != sizeof(struct icmp6hdr));
	return read_tuple(packet->skb, offset + sizeof(struct icmphdr), packet->family,
			  packet->state->net, &sent) &&
	       invert_tuple(tuple, &sent);
}

/* Ingress comes before conntrack has seen the packet, so ask its table. */
static bool table_expects(const struct daisy_packet *packet)
{
	struct net *net = packet->state->net;
	struct nf_conntrack_tuple_hash *found;
	struct nf_conntrack_tuple tuple;
	struct nf_conn *connection;
	enum daisy_reading reading;
	bool error, expected;
	u8 protocol;
	int offset;

	/* Later fragments have no ports. They come to nothing if the first is dropped. */
	reading = daisy_packet_transport(packet, &protocol, &offset);
	if (reading)
		return reading == DAISY_READ_OTHER;

	error = is_icmp_error(packet, protocol, offset);
	if (error ? !read_quoted_tuple(packet, offset, &tuple) :
		    !read_tuple(packet->skb, packet->offset, packet->family, net, &tuple))
		return false;
	found = find_get(net, &nf_ct_zone_dflt, &tuple);
	if (!found)
		return false;
	connection = nf_ct_tuplehash_to_ctrack(found);
	expected = error || is_reply(connection, NF_CT_DIRECTION(found));
	nf_conntrack_put(&connection->ct_general);
	return expected;
}

bool daisy_conntrack_expects(const struct daisy_packet *packet)
{
	const struct nf_conn *connection;
	enum ip_conntrack_info info;

	if (packet->state->pf == NFPROTO_NETDEV)
		return table_expects(packet);
	connection = nf_ct_get(packet->skb, &info);
	return connection && (info == IP_CT_RELATED || is_reply(connection, CTINFO2DIR(info)));
}

#endif

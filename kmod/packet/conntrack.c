// SPDX-License-Identifier: GPL-2.0-only
#include "conntrack.h"

#if IS_ENABLED(CONFIG_NF_CONNTRACK)

#include <linux/icmp.h>
#include <linux/icmpv6.h>
#include <linux/kmod.h>
#include <linux/module.h>
#include <net/netfilter/nf_conntrack_core.h>
#include <net/netfilter/nf_conntrack_zones.h>

#include "sockets.h"
#include "symbols.h"

/*
 * Linking to these would load nf_conntrack on every machine, for the sake of
 * a few policies. So they are looked up when needed. The first holds the module,
 * and so they keep their values while anybody can call them.
 */
static typeof(&nf_ct_netns_put) netns_put;
static typeof(&nf_ct_get_tuplepr) read_tuple;
static typeof(&nf_ct_invert_tuple) invert_tuple;
static typeof(&nf_conntrack_find_get) find_get;

int daisy_conntrack_get(struct net *net, struct netlink_ext_ack *extack)
{
	typeof(&nf_ct_netns_get) netns_get;
	int err = -EOPNOTSUPP;

	netns_get = try_then_request_module(symbol_get(nf_ct_netns_get), "nf_conntrack");
	if (!netns_get)
		return daisy_refuse(extack, err,
				    "telling replies apart needs the module nf_conntrack");

	if (daisy_look_up(netns_put, nf_ct_netns_put) &&
	    daisy_look_up(read_tuple, nf_ct_get_tuplepr) &&
	    daisy_look_up(invert_tuple, nf_ct_invert_tuple) &&
	    daisy_look_up(find_get, nf_conntrack_find_get))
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

unsigned int daisy_hook_zones(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct daisy_zones *zones = priv;
	enum ip_conntrack_info info;
	const struct nf_conn *connection = nf_ct_get(skb, &info);
	u32 id = connection ? nf_ct_zone_id(nf_ct_zone(connection), !CTINFO2DIR(info)) : 0;

	if (likely(!id))
		return NF_ACCEPT;
	for (int i = 0; i < DAISY_ZONES_MAX; i++) {
		u32 known = READ_ONCE(zones->ids[i]) ?: cmpxchg(&zones->ids[i], 0, id);

		if (!known || known == id)
			return NF_ACCEPT;
	}
	WRITE_ONCE(zones->overflowed, true);
	return NF_ACCEPT;
}

/* Conntrack is liberal with a TCP connection whose handshake it has missed. */
static bool may_be_picked_up(const struct nf_conn *connection)
{
	return nf_ct_protonum(connection) == IPPROTO_TCP &&
	       READ_ONCE(connection->proto.tcp.seen[0].flags) & IP_CT_TCP_FLAG_BE_LIBERAL;
}

/*
 * Of a connection that is older than the tracking, conntrack takes whoever speaks
 * first for the client. The socket knows better. @connection may be NULL.
 */
static bool is_reply(const struct daisy_packet *packet, const struct nf_conn *connection,
		     enum ip_conntrack_dir direction)
{
	enum daisy_side side = DAISY_SIDE_UNKNOWN;

	if (!connection || may_be_picked_up(connection))
		side = daisy_side_of_sender(packet);
	if (side)
		return side == DAISY_SIDE_SERVER;
	return connection && daisy_conntrack_is_reply(connection, direction);
}

static bool zone_expects(const struct daisy_packet *packet, u16 id,
			 const struct nf_conntrack_tuple *tuple, bool is_error)
{
	struct net *net = packet->state->net;
	struct nf_conntrack_tuple_hash *found;
	struct nf_conntrack_zone zone;
	struct nf_conn *connection;
	bool expected;

	found = find_get(net, nf_ct_zone_init(&zone, id, NF_CT_DEFAULT_ZONE_DIR, 0), tuple);
	if (!found)
		return false;
	connection = nf_ct_tuplehash_to_ctrack(found);
	expected = is_error || is_reply(packet, connection, NF_CT_DIRECTION(found));
	nf_conntrack_put(&connection->ct_general);
	return expected;
}

/* Ingress comes before conntrack has seen the packet, so ask its table. */
static bool table_expects(const struct daisy_packet *packet, const struct daisy_zones *zones)
{
	struct net *net = packet->state->net;
	struct nf_conntrack_tuple tuple;
	enum daisy_reading reading;
	bool error;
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
	for (int i = 0; i < DAISY_ZONES_MAX && READ_ONCE(zones->ids[i]); i++)
		if (zone_expects(packet, zones->ids[i], &tuple, error))
			return true;
	return zone_expects(packet, NF_CT_DEFAULT_ZONE_ID, &tuple, error) ||
	       is_reply(packet, NULL, IP_CT_DIR_ORIGINAL);
}

bool daisy_conntrack_expects(const struct daisy_packet *packet, const struct daisy_zones *zones)
{
	const struct nf_conn *connection;
	enum ip_conntrack_info info;

	if (packet->state->pf == NFPROTO_NETDEV)
		return table_expects(packet, zones);
	connection = nf_ct_get(packet->skb, &info);
	return (connection && info == IP_CT_RELATED) ||
	       is_reply(packet, connection, CTINFO2DIR(info));
}

#endif

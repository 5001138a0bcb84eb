/* SPDX-License-Identifier: GPL-2.0-only */
/* What allow-only and "new" need of connection tracking. */
#ifndef DAISY_PACKET_CONNTRACK_H
#define DAISY_PACKET_CONNTRACK_H

#include "../core.h"
#include "read.h"

#define DAISY_ZONES_MAX 8

/*
 * At ingress the firewall has not yet given a packet its zone, and conntrack
 * cannot search them all. So we ask those in which packets were seen to leave.
 */
struct daisy_zones {
	u32 ids[DAISY_ZONES_MAX]; /* 0, the default zone, ends the list */
	bool overflowed;
};

/* For postrouting; @priv is a struct daisy_zones. */
unsigned int daisy_hook_zones(void *priv, struct sk_buff *skb, const struct nf_hook_state *state);

#if IS_ENABLED(CONFIG_NF_CONNTRACK)

#include <net/netfilter/nf_conntrack.h>

/* A connection that a helper announced, such as FTP's for data, counts both ways. */
static inline bool daisy_conntrack_is_reply(const struct nf_conn *connection,
					    enum ip_conntrack_dir direction)
{
	return direction == IP_CT_DIR_REPLY || test_bit(IPS_EXPECTED_BIT, &connection->status);
}

/* Whether @skb is of the side that began its connection, and addressed that to @port. */
static inline bool daisy_conntrack_was_sent_to(const struct sk_buff *skb, u16 port)
{
	enum ip_conntrack_info info;
	const struct nf_conn *connection = nf_ct_get(skb, &info);

	return connection && CTINFO2DIR(info) == IP_CT_DIR_ORIGINAL &&
	       connection->tuplehash[IP_CT_DIR_ORIGINAL].tuple.dst.u.all == htons(port);
}

/* The destination port that @skb had before any NAT, or 0 if it is not tracked. */
static inline u16 daisy_conntrack_port(const struct sk_buff *skb)
{
	enum ip_conntrack_info info;
	const struct nf_conn *connection = nf_ct_get(skb, &info);

	return connection ? ntohs(connection->tuplehash[CTINFO2DIR(info)].tuple.dst.u.all) : 0;
}

/* Turn tracking on in @net, loading its module if need be. */
int daisy_conntrack_get(struct net *net, struct netlink_ext_ack *extack);
void daisy_conntrack_put(struct net *net);

/* Between those two: whether @packet is a reply on a known connection, or an error about one. */
bool daisy_conntrack_expects(const struct daisy_packet *packet, const struct daisy_zones *zones);

#else

static inline int daisy_conntrack_get(struct net *net, struct netlink_ext_ack *extack)
{
	return daisy_refuse(extack, -EOPNOTSUPP,
			    "telling replies apart needs a kernel with NF_CONNTRACK");
}

static inline bool daisy_conntrack_was_sent_to(const struct sk_buff *skb, u16 port)
{
	return false;
}

static inline u16 daisy_conntrack_port(const struct sk_buff *skb)
{
	return 0;
}

static inline void daisy_conntrack_put(struct net *net)
{
}

static inline bool daisy_conntrack_expects(const struct daisy_packet *packet,
					   const struct daisy_zones *zones)
{
	return false;
}

#endif
#endif

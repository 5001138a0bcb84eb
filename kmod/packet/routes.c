// SPDX-License-Identifier: GPL-2.0-only
#include <linux/netfilter_ipv6.h>
#include <net/ip6_fib.h>
#include <net/route.h>

#include "../query/private.h"
#include "routes.h"

struct dst_entry *daisy_route_back(struct net *net, const struct nf_conntrack_tuple *tuple)
{
	u8 family = tuple->src.l3num;
	struct dst_entry *route = NULL;
	struct flowi back = {};

	if (family == NFPROTO_IPV4)
		back.u.ip4.daddr = tuple->src.u3.ip;
	else
		back.u.ip6.daddr = tuple->src.u3.in6;
	return nf_route(net, &route, &back, false, family) ? NULL : route;
}

bool daisy_leads_beyond_link(const struct dst_entry *route, u8 family)
{
	if (route->dev->flags & IFF_POINTOPOINT)
		return true;
	if (family == NFPROTO_IPV4)
		return container_of(route, struct rtable, dst)->rt_uses_gateway;
	return container_of(route, struct rt6_info, dst)->rt6i_flags & RTF_GATEWAY;
}

static bool is_for_this_host(struct net *net, const struct net_device *device,
			     const struct nf_conntrack_tuple *tuple)
{
	if (tuple->src.l3num == NFPROTO_IPV4)
		return inet_addr_type_dev_table(net, device, tuple->dst.u3.ip) == RTN_LOCAL;
	return nf_ipv6_chk_addr(net, &tuple->dst.u3.in6, device, 0);
}

static bool is_from_outside(struct net *net, const struct nf_conntrack_tuple *tuple)
{
	u8 family = tuple->src.l3num;
	size_t size = family == NFPROTO_IPV4 ? sizeof(struct in_addr) : sizeof(struct in6_addr);
	struct dst_entry *route;
	bool is_outside;

	if (daisy_range_is_local(daisy_private_range_of((const u8 *)&tuple->src.u3, size)))
		return false;
	route = daisy_route_back(net, tuple);
	is_outside = !route || daisy_leads_beyond_link(route, family);
	dst_release(route);
	return is_outside;
}

/*
 * DNAT of an address that is not the host's publishes too, as for a load balancer.
 * But it also takes pods to their services and a LAN to its proxy, and those must get out.
 */
bool daisy_is_published(struct net *net, const struct net_device *device,
			const struct nf_conn *flow, enum ip_conntrack_dir direction)
{
	const struct nf_conntrack_tuple *tuple = &flow->tuplehash[IP_CT_DIR_ORIGINAL].tuple;

	return direction == IP_CT_DIR_ORIGINAL && test_bit(IPS_DST_NAT_BIT, &flow->status) &&
	       (is_for_this_host(net, device, tuple) || is_from_outside(net, tuple));
}

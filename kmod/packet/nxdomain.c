// SPDX-License-Identifier: GPL-2.0-only
#include <linux/inetdevice.h>
#include <linux/udp.h>
#include <net/addrconf.h>
#include <net/ip.h>
#include <net/ip6_checksum.h>
#include <net/ipv6.h>
#include <net/l3mdev.h>
#include <net/route.h>

#include "dns.h"
#include "nxdomain.h"
#include "queries.h"

static bool is_on_link4(const struct net_device *device, __be32 address)
{
	const struct in_device *settings = __in_dev_get_rcu(device);
	const struct in_ifaddr *own;

	if (settings)
		in_dev_for_each_ifa_rcu(own, settings)
			if (inet_ifa_match(address, own))
				return true;
	return false;
}

static bool is_on_link6(const struct net_device *device, const struct in6_addr *address)
{
#if IS_ENABLED(CONFIG_IPV6)
	const struct inet6_dev *settings = __in6_dev_get(device);
	const struct inet6_ifaddr *own;

	if (settings)
		list_for_each_entry_rcu(own, &settings->addr_list, if_list)
			if (ipv6_prefix_equal(address, &own->addr, own->prefix_len))
				return true;
#endif
	return ipv6_addr_type(address) & IPV6_ADDR_LINKLOCAL;
}

/* In a VRF the hook's device may be the VRF's, but the packet remembers its port. */
static int arrival_index(const struct daisy_packet *packet)
{
	return packet->family == NFPROTO_IPV4 ? IPCB(packet->skb)->iif : IP6CB(packet->skb)->iif;
}

bool daisy_comes_from_own_network(const struct daisy_packet *packet)
{
	const struct net_device *device = packet->state->in;

	if (daisy_comes_from_host(packet))
		return true;
	if (netif_is_l3_master(device))
		device = dev_get_by_index_rcu(packet->state->net, arrival_index(packet)) ?: device;
	if (packet->family == NFPROTO_IPV4)
		return is_on_link4(device, ip_hdr(packet->skb)->saddr);
	return is_on_link6(device, &ipv6_hdr(packet->skb)->saddr);
}

static bool is_intact(const struct daisy_packet *packet, const struct udphdr *udp)
{
	const struct daisy_transport *transport = &packet->queries->transport;
	struct sk_buff *skb = packet->skb;

	if (transport->fragmented || !udp->source)
		return false;
	if (skb_csum_unnecessary(skb) || (!udp->check && packet->family == NFPROTO_IPV4))
		return true;
	return !nf_checksum(skb, packet->state->hook, transport->offset, IPPROTO_UDP,
			    packet->family);
}

/* The answer in a UDP datagram, which still lacks its checksum. */
static struct sk_buff *make_answer(const struct daisy_packet *packet, const struct udphdr *asked)
{
	const int headroom = LL_MAX_HEADER + sizeof(struct ipv6hdr) + sizeof(struct udphdr);
	int size = min(packet->queries->size, DAISY_DNS_ANSWER_MAX);
	struct sk_buff *skb = alloc_skb(headroom + DAISY_DNS_ANSWER_MAX, GFP_ATOMIC);
	struct udphdr *udp;

	if (!skb)
		return NULL;
	skb_reserve(skb, headroom);
	size = skb_copy_bits(packet->skb, packet->queries->at, skb->data, size) ?:
		       daisy_dns_deny(skb->data, size, packet->queries->denial);
	if (size < 0) {
		kfree_skb(skb);
		return NULL;
	}
	skb_put(skb, size);
	udp = skb_push(skb, sizeof(*udp));
	skb_reset_transport_header(skb);
	*udp = (struct udphdr){ asked->dest, asked->source, htons(skb->len) };
	return skb;
}

static struct net_device *device_of(const struct daisy_packet *packet)
{
	return packet->state->in ?: packet->state->out;
}

static int vrf_of(const struct daisy_packet *packet)
{
	return device_of(packet) ? l3mdev_master_ifindex_rcu(device_of(packet)) : 0;
}

static bool address4(struct sk_buff *skb, const struct daisy_packet *packet)
{
	const struct iphdr *query = ip_hdr(packet->skb);
	struct net *net = packet->state->net;
	struct udphdr *udp = udp_hdr(skb);
	struct flowi4 back = {
		.flowi4_oif = vrf_of(packet),
		.flowi4_mark = IP4_REPLY_MARK(net, packet->skb->mark),
		.flowi4_proto = IPPROTO_UDP,
		.flowi4_flags = FLOWI_FLAG_ANYSRC,
		.saddr = query->daddr,
		.daddr = query->saddr,
		.fl4_sport = udp->source,
		.fl4_dport = udp->dest,
	};
	struct rtable *route = ip_route_output_key(net, &back);

	if (IS_ERR(route))
		return false;
	skb_dst_set(skb, &route->dst);
	skb->mark = back.flowi4_mark;
	skb->protocol = htons(ETH_P_IP);
	udp->check = csum_tcpudp_magic(query->daddr, query->saddr, skb->len, IPPROTO_UDP,
				       csum_partial(udp, skb->len, 0));
	udp->check = udp->check ?: CSUM_MANGLED_0;
	skb_push(skb, sizeof(*query));
	skb_reset_network_header(skb);
	/* ip_local_out() adds the length and the checksum. */
	*ip_hdr(skb) = (struct iphdr){
		.version = 4,
		.ihl = sizeof(*query) / 4,
		.frag_off = htons(IP_DF),
		.ttl = ip4_dst_hoplimit(&route->dst),
		.protocol = IPPROTO_UDP,
		.saddr = query->daddr,
		.daddr = query->saddr,
	};
	return !(route->rt_flags & (RTCF_BROADCAST | RTCF_MULTICAST));
}

static bool address6(struct sk_buff *skb, const struct daisy_packet *packet)
{
	const struct ipv6hdr *query = ipv6_hdr(packet->skb);
	bool scoped = ipv6_addr_type(&query->saddr) & IPV6_ADDR_LINKLOCAL && device_of(packet);
	struct net *net = packet->state->net;
	struct udphdr *udp = udp_hdr(skb);
	struct dst_entry *route = NULL;
	struct flowi back = { .u.ip6 = {
				      .flowi6_oif = vrf_of(packet),
				      .flowi6_mark = IP6_REPLY_MARK(net, packet->skb->mark),
				      .flowi6_proto = IPPROTO_UDP,
				      .saddr = query->daddr,
				      .daddr = query->saddr,
				      .fl6_sport = udp->source,
				      .fl6_dport = udp->dest,
			      } };

	if (scoped)
		back.flowi_oif = packet->state->in ? arrival_index(packet) :
						     packet->state->out->ifindex;
	if (nf_route(net, &route, &back, scoped, NFPROTO_IPV6) || !route)
		return false;
	route = xfrm_lookup(net, route, &back, NULL, 0);
	if (IS_ERR(route))
		return false;
	skb_dst_set(skb, route);
	skb->mark = back.flowi_mark;
	skb->protocol = htons(ETH_P_IPV6);
	udp->check = csum_ipv6_magic(&query->daddr, &query->saddr, skb->len, IPPROTO_UDP,
				     csum_partial(udp, skb->len, 0));
	udp->check = udp->check ?: CSUM_MANGLED_0;
	skb_push(skb, sizeof(*query));
	skb_reset_network_header(skb);
	/* ip6_local_out() adds the length. */
	*ipv6_hdr(skb) = (struct ipv6hdr){
		.version = 6,
		.nexthdr = IPPROTO_UDP,
		.hop_limit = IPV6_DEFAULT_HOPLIMIT,
		.saddr = query->daddr,
		.daddr = query->saddr,
	};
	return true;
}

void daisy_send_nxdomain(const struct daisy_packet *packet)
{
	bool ip4 = packet->family == NFPROTO_IPV4;
	struct sk_buff *skb;
	struct udphdr asked;

	if (skb_copy_bits(packet->skb, packet->queries->transport.offset, &asked, sizeof(asked)) ||
	    !is_intact(packet, &asked))
		return;
	skb = make_answer(packet, &asked);
	if (!skb)
		return;
	if (!(ip4 ? address4(skb, packet) : address6(skb, packet))) {
		kfree_skb(skb);
		return;
	}
	/* This also undoes any translation of the query's addresses. */
	nf_ct_attach(skb, packet->skb);
	if (ip4)
		ip_local_out(packet->state->net, NULL, skb);
	else
		ip6_local_out(packet->state->net, NULL, skb);
}

// SPDX-License-Identifier: GPL-2.0-only
#include <linux/if_arp.h>
#include <net/arp.h>
#include <net/ip6_route.h>
#include <net/route.h>

#include "clients.h"

/* Linking to it would load IPv6 where that is a module. */
#if IS_MODULE(CONFIG_IPV6)
#include <net/ipv6_stubs.h>
#define IPV6_NEIGHBOURS (ipv6_stub->nd_tbl)
#else
#define IPV6_NEIGHBOURS (&nd_tbl)
#endif

/* Not dst_neigh_lookup(): a scan of the network would fill the table with its entries. */
static struct neighbour *next_hop(struct dst_entry *route, const struct flowi *flow, u8 family)
{
	__be32 hop;

#if IS_ENABLED(CONFIG_IPV6)
	if (family == NFPROTO_IPV6)
		return neigh_lookup(IPV6_NEIGHBOURS,
				    rt6_nexthop(container_of(route, struct rt6_info, dst),
						&flow->u.ip6.daddr),
				    route->dev);
#endif
	hop = rt_nexthop(container_of(route, struct rtable, dst), flow->u.ip4.daddr);
	return neigh_lookup(&arp_tbl, &hop, route->dev);
}

void daisy_locate_host(struct net *net, struct daisy_host *host)
{
	u8 family = host->size == sizeof(struct in_addr) ? NFPROTO_IPV4 : NFPROTO_IPV6;
	struct neighbour *neighbour = NULL;
	struct dst_entry *route = NULL;
	struct flowi flow = {};

	if (family == NFPROTO_IPV4)
		memcpy(&flow.u.ip4.daddr, host->address, sizeof(flow.u.ip4.daddr));
	else
		memcpy(&flow.u.ip6.daddr, host->address, sizeof(flow.u.ip6.daddr));
	if (nf_route(net, &route, &flow, false, family) || !route)
		return;
	if (route->dev->flags & IFF_LOOPBACK)
		host->size = 0;
	if (route->dev->type == ARPHRD_ETHER) {
		host->link = DAISY_MAC_UNKNOWN;
		neighbour = next_hop(route, &flow, family);
	}
	if (neighbour && READ_ONCE(neighbour->nud_state) & NUD_VALID) {
		neigh_ha_snapshot((char *)host->mac, neighbour, route->dev);
		host->link = DAISY_MAC_KNOWN;
	}
	if (neighbour)
		neigh_release(neighbour);
	dst_release(route);
}

/* NULL unless the packet came over Ethernet. */
static const u8 *sender_mac(const struct daisy_packet *packet)
{
	const struct net_device *device = packet->state->in;
	const struct sk_buff *skb = packet->skb;

	if (!skb)
		return packet->frame->data + offsetof(struct ethhdr, h_source);
	if (!device || device->type != ARPHRD_ETHER || !skb_mac_header_was_set(skb) ||
	    skb_mac_header(skb) + ETH_HLEN > skb_network_header(skb))
		return NULL;
	return eth_hdr(skb)->h_source;
}

/* Of a receiver, this leaves the MAC address out. */
static bool read_host(const struct daisy_packet *packet, bool receiver, struct daisy_host *host)
{
	const u8 *mac = receiver ? NULL : sender_mac(packet);
	struct daisy_key address;

	if (packet->family == NFPROTO_NETDEV || daisy_packet_address(packet, receiver, &address))
		return false;
	*host = (struct daisy_host){ .link = mac ? DAISY_MAC_KNOWN : DAISY_MAC_NONE };
	host->size = daisy_address_write(host->address, &address);
	if (mac)
		memcpy(host->mac, mac, ETH_ALEN);
	return true;
}

/* A packet that hides its addresses may be anybody's. */
bool daisy_packet_is_of_clients(const struct daisy_policy *policy,
				const struct daisy_packet *packet)
{
	struct daisy_host sender, receiver;

	if (!read_host(packet, false, &sender) || !read_host(packet, true, &receiver))
		return true;
	if (packet->is_for_guest && sender.link == DAISY_MAC_KNOWN) {
		/* The host may not know its guest, but the frame names it. */
		memcpy(receiver.mac, eth_hdr(packet->skb)->h_dest, ETH_ALEN);
		receiver.link = DAISY_MAC_KNOWN;
	} else if (policy->match == DAISY_MATCH_SRC) {
		daisy_locate_host(packet->state->net, &receiver);
	}
	return daisy_covers_hosts(policy, &sender, &receiver);
}

static void read_service(const struct daisy_packet *packet, struct daisy_event_facts *facts)
{
	const struct daisy_bytes bytes = daisy_packet_bytes(packet);
	const u8 *port;
	__be16 copy;
	int offset;

	if (daisy_packet_transport(packet, &facts->protocol, &offset) ||
	    (facts->protocol != IPPROTO_TCP && facts->protocol != IPPROTO_UDP))
		return;
	/* Both begin with the source's port and the destination's. An answer comes from the service. */
	port = daisy_peek(&bytes, offset + (packet->aliases ? 0 : sizeof(copy)), sizeof(copy),
			  &copy);
	if (port)
		facts->port = htons(get_unaligned_be16(port));
}

void daisy_log_packet(const struct daisy_attached *attachment, const struct daisy_packet *packet,
		      const struct daisy_key *key)
{
	const struct daisy_policy *policy = &attachment->policy;
	/* Pairs with the commit that made it. */
	struct daisy_log *log = smp_load_acquire(&attachment->filter->log);
	u8 address[sizeof(struct in6_addr)];
	struct daisy_event event = {
		.facts = { .action = policy->action, .match = policy->match },
		.key = key->form == DAISY_FORM_BYTES ? key->bytes : address,
		.aliases = packet->aliases ? packet->aliases->bytes : address,
	};
	struct daisy_event_facts *facts = &event.facts;
	struct daisy_host client;

	if (!log ||
	    !read_host(packet, packet->aliases || policy->match == DAISY_MATCH_SRC, &client))
		return;
	if (client.size < sizeof(facts->client))
		put_unaligned_be16(0xffff, facts->client + 10);
	memcpy(facts->client + sizeof(facts->client) - client.size, client.address, client.size);
	/* The log shares its room out by device, and an answer does not yet name its client's. */
	if (packet->aliases)
		daisy_locate_host(packet->state->net, &client);
	memcpy(facts->mac, client.mac, ETH_ALEN);
	facts->key_len = key->form == DAISY_FORM_BYTES ? key->len :
							 daisy_address_write(address, key);
	facts->aliases_len = packet->aliases ? min_t(u32, packet->aliases->len, U8_MAX) : 0;
	read_service(packet, facts);
	daisy_log_note(log, &event);
}

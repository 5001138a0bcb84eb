/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading packets. Nothing here changes one, or trusts a length in it. */
#ifndef DAISY_PACKET_READ_H
#define DAISY_PACKET_READ_H

#include <linux/netfilter.h>

#include "queries.h"

struct daisy_packet {
	struct sk_buff *skb; /* NULL at XDP */
	const struct nf_hook_state *state;
	int offset; /* of the IP header */
	u8 family; /* NFPROTO_IPV4 or NFPROTO_IPV6 */
	bool passed_xdp; /* it has probably been counted there */
	bool may_be_reply; /* which the policy passes; conntrack has yet to be asked */
	bool is_for_guest; /* so neither conntrack nor a reply is to be had */
	u16 published_port; /* its destination port before DNAT, if that is what counts; or 0 */
	const struct daisy_bytes *frame; /* at XDP */
	const struct daisy_queries *queries; /* while its DNS queries are judged */
	const struct daisy_key *aliases; /* of a DNS answer: see DAISY_A_EVENT_ALIASES */
};

/* For the IP hooks, where the stack has checked the header and made it linear. */
static inline struct daisy_packet daisy_packet_ip(struct sk_buff *skb,
						  const struct nf_hook_state *state)
{
	return (struct daisy_packet){ skb, state, skb_network_offset(skb), state->pf };
}

static inline struct daisy_bytes daisy_bytes_of_skb(const struct sk_buff *skb)
{
	return (struct daisy_bytes){ skb->data, skb_headlen(skb), skb };
}

static inline struct daisy_bytes daisy_packet_bytes(const struct daisy_packet *packet)
{
	return packet->skb ? daisy_bytes_of_skb(packet->skb) : *packet->frame;
}

static inline struct daisy_carrier daisy_carrier_of(const struct daisy_packet *packet)
{
	const struct sk_buff *skb = packet->skb;
	bool segmented = skb && skb_is_gso(skb) && skb_shinfo(skb)->gso_type & SKB_GSO_UDP_L4;

	return (struct daisy_carrier){
		.offset = packet->offset,
		.size = skb ? skb->len : packet->frame->linear,
		.segment_size = segmented ? skb_shinfo(skb)->gso_size : 0,
		.ip6 = packet->family == NFPROTO_IPV6,
	};
}

/* For any hook. At ingress, this finds the IP header behind VLAN tags and PPPoE. */
enum daisy_reading daisy_packet_open(struct daisy_packet *packet, struct sk_buff *skb,
				     const struct nf_hook_state *state);
/* The same for an Ethernet frame that has no skb yet. */
enum daisy_reading daisy_packet_open_frame(struct daisy_packet *packet,
					   const struct daisy_bytes *frame,
					   const struct nf_hook_state *state);

enum daisy_reading daisy_packet_address(const struct daisy_packet *packet, bool destination,
					struct daisy_key *key);

/* Find what IP carries. A fragment that is not the first is DAISY_READ_OTHER. */
enum daisy_reading daisy_packet_transport(const struct daisy_packet *packet, u8 *protocol,
					  int *offset);

#endif

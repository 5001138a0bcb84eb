// SPDX-License-Identifier: GPL-2.0-only
#include <linux/tcp.h>
#include <linux/udp.h>
#include <net/ip.h>
#include <net/ip6_checksum.h>

#include "queries.h"
#include "rewrite.h"

/* End the packet after the transport's header of @size bytes and @room. Returns that header. */
static void *resize(const struct daisy_packet *packet, int size, int room)
{
	const struct daisy_transport *transport = &packet->queries->transport;
	struct sk_buff *skb = packet->skb;

	if (transport->fragmented || skb_unclone(skb, GFP_ATOMIC) ||
	    pskb_trim(skb, transport->offset + size) || skb_linearize(skb))
		return NULL;
	if (skb_tailroom(skb) < room && pskb_expand_head(skb, 0, room, GFP_ATOMIC))
		return NULL;
	skb_put(skb, room);
	skb_gso_reset(skb);
	skb->ip_summed = CHECKSUM_NONE;
	if (packet->family == NFPROTO_IPV4) {
		ip_hdr(skb)->tot_len = htons(skb->len - packet->offset);
		ip_send_check(ip_hdr(skb));
	} else {
		ipv6_hdr(skb)->payload_len =
			htons(skb->len - packet->offset - sizeof(struct ipv6hdr));
	}
	return skb->data + transport->offset;
}

static __sum16 checksum(const struct daisy_packet *packet, const void *header, int size)
{
	const u8 protocol = packet->queries->transport.protocol;
	const __wsum sum = csum_partial(header, size, 0);
	const struct sk_buff *skb = packet->skb;

	if (packet->family == NFPROTO_IPV4)
		return csum_tcpudp_magic(ip_hdr(skb)->saddr, ip_hdr(skb)->daddr, size, protocol,
					 sum);
	return csum_ipv6_magic(&ipv6_hdr(skb)->saddr, &ipv6_hdr(skb)->daddr, size, protocol, sum);
}

bool daisy_turn_into_reset(const struct daisy_packet *packet)
{
	struct tcphdr *tcp = resize(packet, sizeof(*tcp), 0);

	if (!tcp)
		return false;
	*tcp = (struct tcphdr){ tcp->source, tcp->dest, tcp->seq, .doff = sizeof(*tcp) / 4,
				.rst = 1 };
	tcp->check = checksum(packet, tcp, sizeof(*tcp));
	return true;
}

bool daisy_turn_into_datagram(const struct daisy_packet *packet, const u8 *message, int size)
{
	struct udphdr *udp = resize(packet, sizeof(*udp), size);

	if (!udp)
		return false;
	memcpy(udp + 1, message, size);
	*udp = (struct udphdr){ udp->source, udp->dest, htons(sizeof(*udp) + size) };
	udp->check = checksum(packet, udp, sizeof(*udp) + size) ?: CSUM_MANGLED_0;
	return true;
}

// SPDX-License-Identifier: GPL-2.0-only
#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/in6.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/ppp_defs.h>

#include "headers.h"

#define VLAN_TAG_SIZE 4
#define PPPOE_HEADER_SIZE 6
/* RFC 1661: the protocols below carry the network's packets, the others run the link. */
#define PPP_FIRST_CONTROL 0x4000

#define IP4_MORE_FRAGMENTS 0x2000
#define IP4_FRAGMENT_OFFSET 0x1fff /* in units of 8 bytes */
#define IP6_FRAGMENT_OFFSET 0xfff8
#define IP6_EXTENSION_UNIT 8
/* A length of zero leaves it to the buffer: BIG TCP and jumbograms, neither of them a fragment. */
#define NO_END (1 << 30)

#define DESTINATION_PORT_AT 2
#define TCP_FLAGS_AT 13
#define TCP_SYN 0x02
#define TCP_ACK 0x10

/*
 * Ingress runs with only the outer VLAN tag removed. If the inner ones are for
 * VLAN 0, the stack strips them and delivers the packet without running ingress
 * again, so a sender could hide behind them.
 */
static enum daisy_reading skip_tags(const struct daisy_bytes *bytes, u16 *ethertype, int *offset)
{
	for (int count = 0; *ethertype == ETH_P_8021Q || *ethertype == ETH_P_8021AD; count++) {
		u8 copy[VLAN_TAG_SIZE];
		const u8 *tag = daisy_peek(bytes, *offset, sizeof(copy), copy);

		if (count == DAISY_HEADERS_MAX)
			return DAISY_READ_BURIED;
		if (!tag)
			return DAISY_READ_BROKEN;
		*ethertype = get_unaligned_be16(tag + 2);
		*offset += VLAN_TAG_SIZE;
	}
	return DAISY_READ_OK;
}

/* Data that is compressed, or split over several links, cannot be read. */
static enum daisy_reading skip_pppoe(const struct daisy_bytes *bytes, u16 *ethertype, int *offset)
{
	const u8 *field;
	bool is_short;
	u16 number;
	u8 copy[2];

	if (*ethertype != ETH_P_PPP_SES)
		return DAISY_READ_OK;
	field = daisy_peek(bytes, *offset + PPPOE_HEADER_SIZE, sizeof(copy), copy);
	if (!field)
		return DAISY_READ_BROKEN;
	/* A protocol's last byte is odd, and a sender may leave out the zero before it. */
	is_short = field[0] & 1;
	number = is_short ? field[0] : get_unaligned_be16(field);
	*offset += PPPOE_HEADER_SIZE + (is_short ? 1 : 2);

	if (number != PPP_IP && number != PPP_IPV6)
		return number < PPP_FIRST_CONTROL ? DAISY_READ_BROKEN : DAISY_READ_OTHER;
	*ethertype = number == PPP_IP ? ETH_P_IP : ETH_P_IPV6;
	return DAISY_READ_OK;
}

enum daisy_reading daisy_find_ip(const struct daisy_bytes *bytes, u16 ethertype, int *offset,
				 bool *ip6)
{
	enum daisy_reading reading = skip_tags(bytes, &ethertype, offset) ?:
					     skip_pppoe(bytes, &ethertype, offset);
	const u8 *first;
	u8 copy;

	if (reading)
		return reading;
	if (ethertype != ETH_P_IP && ethertype != ETH_P_IPV6)
		return DAISY_READ_OTHER;
	first = daisy_peek(bytes, *offset, sizeof(copy), &copy);
	if (!first)
		return DAISY_READ_BROKEN;

	/* The first byte holds the version and, in IPv4, the header's length in words. */
	*ip6 = ethertype == ETH_P_IPV6;
	if (*ip6 ? *first >> 4 == 6 : *first >> 4 == 4 && (*first & 0xf) >= 5)
		return DAISY_READ_OK;
	return DAISY_READ_BROKEN;
}

static __always_inline enum daisy_reading read_ip4(const struct daisy_bytes *bytes, int offset,
						   struct daisy_transport *transport)
{
	u8 copy[sizeof(struct iphdr)];
	const u8 *header = daisy_peek(bytes, offset, sizeof(copy), copy);
	u16 length, fragment;

	if (!header)
		return DAISY_READ_BROKEN;
	length = get_unaligned_be16(header + offsetof(struct iphdr, tot_len));
	fragment = get_unaligned_be16(header + offsetof(struct iphdr, frag_off));
	transport->protocol = header[offsetof(struct iphdr, protocol)];
	transport->fragmented = fragment & (IP4_MORE_FRAGMENTS | IP4_FRAGMENT_OFFSET);
	transport->fragment_offset = 8 * (fragment & IP4_FRAGMENT_OFFSET);
	transport->offset = offset + 4 * (*header & 0xf);
	transport->end = length ? offset + length : NO_END;
	return DAISY_READ_OK;
}

static __always_inline bool is_extension(u8 protocol)
{
	return protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING ||
	       protocol == IPPROTO_FRAGMENT || protocol == IPPROTO_AH ||
	       protocol == IPPROTO_DSTOPTS;
}

static bool skip_extension(const struct daisy_bytes *bytes, struct daisy_transport *transport)
{
	u8 copy[IP6_EXTENSION_UNIT];
	const u8 *header = daisy_peek(bytes, transport->offset, sizeof(copy), copy);

	if (!header)
		return false;
	if (transport->protocol == IPPROTO_FRAGMENT) {
		transport->fragmented = true;
		transport->fragment_offset = get_unaligned_be16(header + 2) & IP6_FRAGMENT_OFFSET;
		transport->offset += IP6_EXTENSION_UNIT;
	} else if (transport->protocol == IPPROTO_AH) {
		transport->offset += 4 * (header[1] + 2);
	} else {
		transport->offset += IP6_EXTENSION_UNIT * (header[1] + 1);
	}
	transport->protocol = header[0];
	return true;
}

static __always_inline enum daisy_reading read_ip6(const struct daisy_bytes *bytes, int offset,
						   struct daisy_transport *transport)
{
	u8 copy[offsetof(struct ipv6hdr, saddr)];
	const u8 *header = daisy_peek(bytes, offset, sizeof(copy), copy);
	u16 length;

	if (!header)
		return DAISY_READ_BROKEN;
	length = get_unaligned_be16(header + offsetof(struct ipv6hdr, payload_len));
	offset += sizeof(struct ipv6hdr);
	*transport = (struct daisy_transport){
		.protocol = header[offsetof(struct ipv6hdr, nexthdr)],
		.offset = offset,
		.end = length ? offset + length : NO_END,
	};
	for (int count = 0;
	     unlikely(is_extension(transport->protocol)) && !transport->fragment_offset; count++) {
		if (count == DAISY_HEADERS_MAX)
			return DAISY_READ_BURIED;
		if (!skip_extension(bytes, transport))
			return DAISY_READ_BROKEN;
	}
	return DAISY_READ_OK;
}

static __always_inline enum daisy_reading find_transport(const struct daisy_bytes *bytes,
							 int offset, bool ip6,
							 struct daisy_transport *transport)
{
	enum daisy_reading reading = ip6 ? read_ip6(bytes, offset, transport) :
					   read_ip4(bytes, offset, transport);

	if (reading)
		return reading;
	if (transport->offset > transport->end)
		return DAISY_READ_BROKEN;
	return transport->fragment_offset ? DAISY_READ_OTHER : DAISY_READ_OK;
}

enum daisy_reading daisy_find_transport(const struct daisy_bytes *bytes, int offset, bool ip6,
					struct daisy_transport *transport)
{
	return find_transport(bytes, offset, ip6, transport);
}

/* What lies in a frame's padding is the sender's to choose, and the receiver never sees it. */
static __always_inline const u8 *peek_field(const struct daisy_bytes *bytes,
					    const struct daisy_transport *transport, int at,
					    int size, void *copy)
{
	at += transport->offset;
	return at + size <= transport->end ? daisy_peek(bytes, at, size, copy) : NULL;
}

static enum daisy_concern concern_of_later_fragment(const struct daisy_policy *policy,
						    const struct daisy_transport *transport)
{
	if (policy->protocol && policy->protocol != transport->protocol)
		return DAISY_UNCONCERNED;
	if (!policy->ports.count && !policy->only_new)
		return DAISY_CONCERNED;
	/* RFC 1858: at a careless receiver, this one could overwrite the first one's flags. */
	if (policy->only_new && transport->protocol == IPPROTO_TCP &&
	    transport->fragment_offset <= TCP_FLAGS_AT)
		return DAISY_CONCERNED;
	return DAISY_UNCONCERNED;
}

enum daisy_concern daisy_concern_of_packet(const struct daisy_policy *policy,
					   const struct daisy_bytes *bytes, int offset, bool ip6,
					   u16 port)
{
	struct daisy_transport transport;
	enum daisy_reading reading = find_transport(bytes, offset, ip6, &transport);
	struct daisy_service service = { .port = DAISY_UNKNOWN_PORT };
	const u8 *field;
	u8 copy[2];

	if (unlikely(reading == DAISY_READ_OTHER))
		return concern_of_later_fragment(policy, &transport);
	if (unlikely(reading))
		return DAISY_CONCERNED;

	service.protocol = transport.protocol;
	field = peek_field(bytes, &transport, DESTINATION_PORT_AT, sizeof(copy), copy);
	if (likely(field))
		service.port = port ?: get_unaligned_be16(field);
	if (policy->only_new && service.protocol == IPPROTO_TCP) {
		field = peek_field(bytes, &transport, TCP_FLAGS_AT, 1, copy);
		service.established = field && (*field & (TCP_SYN | TCP_ACK)) != TCP_SYN;
	}
	return daisy_concern(policy, service);
}

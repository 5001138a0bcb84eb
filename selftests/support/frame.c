// SPDX-License-Identifier: GPL-2.0-only
#include "frame.h"

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/ppp_defs.h>
#include <linux/virtio_net.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>

/* A first fragment ends here, in the middle of the DNS header. */
#define FRAGMENT_CUT 16

static void *append(struct frame *frame, const void *bytes, size_t size)
{
	void *start = frame->bytes + frame->size;

	assert(frame->size + size <= sizeof(frame->bytes));
	frame->size += size;
	return memcpy(start, bytes, size);
}

static void append_be16(struct frame *frame, u16 value)
{
	append(frame, &(u16){ htons(value) }, sizeof(value));
}

/* RFC 1071. */
static u32 add_words(u32 sum, const void *data, size_t size)
{
	const u8 *bytes = data;

	for (size_t i = 0; i < size; i++)
		sum += bytes[i] << (i % 2 ? 0 : 8);
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return sum;
}

void frame_mend_checksum(struct frame *frame)
{
	u8 *header = frame->bytes + frame->network;

	if (header[0] >> 4 != 4)
		return;
	put_unaligned_be16(0, header + offsetof(struct iphdr, check));
	put_unaligned_be16(~add_words(0, header, (header[0] & 15) * 4),
			   header + offsetof(struct iphdr, check));
}

/* IPv4 needs no UDP checksum, and IPv6 does. */
static void build_udp(struct frame *udp, const struct datagram *datagram)
{
	static const u8 dns_header[12] = { 0, 1, 1, 0, 0, 1 };
	union endpoint from = endpoint_of(datagram->source, 0);
	union endpoint to = endpoint_of(datagram->destination, 0);
	struct udphdr header = { .source = htons(4000), .dest = htons(FRAME_PORT) };
	u32 sum;

	append(udp, &header, sizeof(header));
	append(udp, dns_header, sizeof(dns_header));
	append(udp, datagram->question, strlen(datagram->question) + 1);
	append(udp, "\0\1\0\1", 4);
	udp->size += datagram->padding;
	put_unaligned_be16(udp->size, udp->bytes + offsetof(struct udphdr, len));
	if (from.any.sa_family == AF_INET)
		return;

	sum = add_words(IPPROTO_UDP + udp->size, &from.ipv6.sin6_addr, 16);
	sum = add_words(add_words(sum, &to.ipv6.sin6_addr, 16), udp->bytes, udp->size);
	put_unaligned_be16((u16)~sum ?: 0xffff, udp->bytes + offsetof(struct udphdr, check));
}

static void append_ipv4(struct frame *frame, const struct datagram *datagram, size_t payload)
{
	static const u16 offsets[] = {
		[FIRST_FRAGMENT] = IP_MF, [LAST_FRAGMENT] = FRAGMENT_CUT / 8
	};
	size_t options = datagram->options ? MAX_IPOPTLEN : 0;
	struct iphdr header = {
		.version = 4,
		.ihl = (sizeof(header) + options) / 4,
		.tot_len = htons(sizeof(header) + options + payload),
		.id = htons(datagram->id),
		.frag_off = htons(offsets[datagram->part]),
		.ttl = 64,
		.protocol = IPPROTO_UDP,
		.saddr = endpoint_of(datagram->source, 0).ipv4.sin_addr.s_addr,
		.daddr = endpoint_of(datagram->destination, 0).ipv4.sin_addr.s_addr,
	};

	append(frame, &header, sizeof(header));
	while (options--)
		append(frame, &(u8){ IPOPT_NOP }, 1);
	frame_mend_checksum(frame);
}

/* Link an extension header of eight bytes into the chain, whose end is at *@next. */
static void append_extension(struct frame *frame, u8 **next, u8 type, const void *header)
{
	**next = type;
	*next = append(frame, header, 8);
}

static void append_ipv6(struct frame *frame, const struct datagram *datagram, size_t payload)
{
	static const u8 padding_only[8] = { 0, 0, IP6OPT_PADN, 4 };
	const struct ip6_frag fragment = {
		.ip6f_offlg = datagram->part == FIRST_FRAGMENT ? IP6F_MORE_FRAG :
								 htons(FRAGMENT_CUT),
		.ip6f_ident = htonl(datagram->id),
	};
	struct ip6_hdr header = {
		.ip6_flow = htonl(6 << 28),
		.ip6_src = endpoint_of(datagram->source, 0).ipv6.sin6_addr,
		.ip6_dst = endpoint_of(datagram->destination, 0).ipv6.sin6_addr,
	};
	u8 *start, *next;

	header.ip6_hlim = 64;
	start = append(frame, &header, sizeof(header));
	next = start + offsetof(struct ip6_hdr, ip6_nxt);
	if (datagram->options) {
		append_extension(frame, &next, IPPROTO_HOPOPTS, padding_only);
		append_extension(frame, &next, IPPROTO_DSTOPTS, padding_only);
	}
	for (unsigned int i = 0; i < datagram->extensions; i++)
		append_extension(frame, &next, IPPROTO_DSTOPTS, padding_only);
	if (datagram->part != WHOLE)
		append_extension(frame, &next, IPPROTO_FRAGMENT, &fragment);
	*next = IPPROTO_UDP;
	put_unaligned_be16(frame->size - frame->network - sizeof(header) + payload,
			   start + offsetof(struct ip6_hdr, ip6_plen));
}

/* Its length is left at zero, which only a session would mind. */
static void append_pppoe(struct frame *frame, u8 protocol, bool is_short)
{
	static const u8 session[] = { 0x11, 0, 0, 1, 0, 0 };

	append_be16(frame, ETH_P_PPP_SES);
	append(frame, session, sizeof(session));
	if (is_short)
		append(frame, &protocol, 1);
	else
		append_be16(frame, protocol);
}

void frame_build(struct frame *frame, const struct datagram *datagram)
{
	static const u8 host_and_peer[2 * ETH_ALEN] = { 2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2 };
	bool ipv6 = strchr(datagram->source, ':');
	size_t start = datagram->part == LAST_FRAGMENT ? FRAGMENT_CUT : 0;
	struct frame udp = {};

	build_udp(&udp, datagram);
	if (datagram->part == FIRST_FRAGMENT)
		udp.size = FRAGMENT_CUT;

	frame->size = 0;
	append(frame, host_and_peer, sizeof(host_and_peer));
	for (unsigned int tag = 0; tag < datagram->tags; tag++) {
		append_be16(frame, ETH_P_8021Q);
		append_be16(frame, 0);
	}
	if (datagram->pppoe)
		append_pppoe(frame, ipv6 ? PPP_IPV6 : PPP_IP, datagram->pppoe == PPPOE_SHORT);
	else
		append_be16(frame, ipv6 ? ETH_P_IPV6 : ETH_P_IP);
	frame->network = frame->size;
	(ipv6 ? append_ipv6 : append_ipv4)(frame, datagram, udp.size - start);
	append(frame, udp.bytes + start, udp.size - start);
}

int frame_socket(void)
{
	struct sockaddr_ll link = { .sll_family = AF_PACKET, .sll_ifindex = ETH0_INDEX };
	int fd = network_socket("peer", AF_PACKET, SOCK_RAW, 0);
	const int on = 1;

	must(setsockopt(fd, SOL_PACKET, PACKET_VNET_HDR, &on, sizeof(on)));
	must(bind(fd, (struct sockaddr *)&link, sizeof(link)));
	return fd;
}

bool frame_send(int socket, const struct frame *frame, size_t linear)
{
	struct virtio_net_hdr header = { .hdr_len = linear };
	struct iovec parts[] = { { &header, sizeof(header) },
				 { (void *)frame->bytes, frame->size } };

	return sendmsg(socket, &(struct msghdr){ .msg_iov = parts, .msg_iovlen = 2 }, 0) >= 0;
}

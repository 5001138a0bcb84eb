/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * From the link's header to the ports. These functions trust no length, and need
 * only bytes: so they serve XDP, which has no skb, and the fuzzer.
 */
#ifndef DAISY_PACKET_HEADERS_H
#define DAISY_PACKET_HEADERS_H

#include "policy.h"

#ifdef __KERNEL__
#include <linux/skbuff.h>
#endif

struct daisy_bytes {
	const u8 *data;
	int linear; /* how many are at @data */
	const struct sk_buff *skb; /* has the rest, or is NULL */
};

/* The @size bytes at @offset, where they lie or in @copy. NULL if they are not all there. */
static __always_inline const u8 *daisy_peek(const struct daisy_bytes *bytes, int offset, int size,
					    void *copy)
{
#ifdef __KERNEL__
	return __skb_header_pointer(bytes->skb, offset, size, bytes->data, bytes->linear, copy);
#else
	return size <= bytes->linear - offset ? bytes->data + offset : NULL;
#endif
}

/* Bounds the work for a packet. No sender needs half as many. */
#define DAISY_HEADERS_MAX 16

enum daisy_reading {
	DAISY_READ_OK,
	DAISY_READ_OTHER, /* not the kind of packet that was asked about */
	DAISY_READ_BROKEN,
	DAISY_READ_BURIED, /* under more than DAISY_HEADERS_MAX tags or extension headers */
};

/* Move *@offset, where a header of @ethertype starts, past VLAN tags and PPPoE to that of IP. */
enum daisy_reading daisy_find_ip(const struct daisy_bytes *bytes, u16 ethertype, int *offset,
				 bool *ip6);

struct daisy_transport {
	u8 protocol;
	bool fragmented;
	int offset; /* of its header */
	int end; /* of the IP packet, by that one's header; a frame can be padded past it */
	int fragment_offset;
};

/* What the IP header at @offset carries. A fragment that is not the first is DAISY_READ_OTHER. */
enum daisy_reading daisy_find_transport(const struct daisy_bytes *bytes, int offset, bool ip6,
					struct daisy_transport *transport);

/*
 * daisy_concern() for the packet whose IP header is at @offset. One that hides
 * its port is of concern. Later fragments are not: without the first they come
 * to nothing. Unless @port is 0, it stands for that of the destination.
 */
enum daisy_concern daisy_concern_of_packet(const struct daisy_policy *policy,
					   const struct daisy_bytes *bytes, int offset, bool ip6,
					   u16 port);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Ethernet frames made byte by byte, and sent from the peer as they are. */
#ifndef DAISY_SELFTESTS_FRAME_H
#define DAISY_SELFTESTS_FRAME_H

#include "network.h"

#define FRAME_PORT 53
/* The kernel keeps a frame in one piece unless it outgrows a page. */
#define FRAME_PAGED_PADDING 4096
#define FRAME_MTU 9000

/* A DNS query over UDP, and what is odd about it. */
struct datagram {
	const char *source, *destination;
	const char *question; /* in DNS's spelling, as "\1a\7example" */
	bool options; /* IPv4 options, or IPv6 extension headers */
	unsigned int extensions; /* IPv6 destination options, beside those */
	unsigned int tags; /* VLAN tags, of VLAN 0, which belongs to the link itself */
	enum {
		NO_PPPOE,
		PPPOE,
		PPPOE_SHORT /* with its protocol in one byte */
	} pppoe;
	size_t padding;
	enum {
		WHOLE,
		FIRST_FRAGMENT,
		LAST_FRAGMENT
	} part;
	u16 id; /* of the fragments */
};

struct frame {
	size_t size;
	size_t network; /* where the IP header starts */
	u8 bytes[FRAME_MTU];
};

void frame_build(struct frame *frame, const struct datagram *datagram);

/* After a change to an IPv4 header, so that the stack lets it in. */
void frame_mend_checksum(struct frame *frame);

int frame_socket(void);

/*
 * Of a frame that outgrows a page, the first @linear bytes go in the skb's head
 * and the rest in pages. False if the peer's kernel would not send it.
 */
bool frame_send(int socket, const struct frame *frame, size_t linear);

#endif

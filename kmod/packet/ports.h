/* SPDX-License-Identifier: GPL-2.0-only */
/* Policies that name a protocol or ports, or look only at new connections. */
#ifndef DAISY_PACKET_PORTS_H
#define DAISY_PACKET_PORTS_H

#include "attachment.h"

/* daisy_ends_open() for the address of @packet. */
bool daisy_ban_ends(const struct daisy_attached *attachment, const struct daisy_packet *packet);

/*
 * Whether the policy looks at @packet at all. At ingress, to tell a reply takes a
 * search of conntrack's table, which costs more than the list: so that is put off.
 */
static __always_inline bool daisy_concerns(const struct daisy_attached *attachment,
					   struct daisy_packet *packet)
{
	const struct daisy_bytes bytes = daisy_packet_bytes(packet);
	enum daisy_concern concern =
		daisy_concern_of_packet(&attachment->policy, &bytes, packet->offset,
					packet->family == NFPROTO_IPV6, packet->published_port);

	if (concern <= DAISY_CONCERNED)
		return concern;
	if (concern == DAISY_CONCERNED_UNLESS_REPLY && !packet->is_for_guest) {
		packet->may_be_reply = packet->state->pf == NFPROTO_NETDEV;
		if (packet->may_be_reply || !daisy_conntrack_expects(packet, &attachment->zones))
			return true;
	}
	return daisy_live_any(&attachment->filter->live) && daisy_ban_ends(attachment, packet);
}

/* The hooks of fast.h, for the packets that the policy looks at. */
unsigned int daisy_hook_ports4(void *priv, struct sk_buff *skb, const struct nf_hook_state *state);
unsigned int daisy_hook_ports6(void *priv, struct sk_buff *skb, const struct nf_hook_state *state);

#endif

// SPDX-License-Identifier: GPL-2.0-only
/*
 * Nearly every packet has no options and is no fragment, so its port is at a
 * fixed place. Those take a few instructions here, with no stack frame or call.
 */
#include <linux/tcp.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include "fast.h"
#include "ports.h"

bool daisy_ban_ends(const struct daisy_attached *attachment, const struct daisy_packet *packet)
{
	const struct daisy_binding *binding = rcu_dereference(attachment->binding);
	const struct daisy_policy *policy = &attachment->policy;
	struct daisy_key key;

	return binding && !daisy_packet_address(packet, policy->match == DAISY_MATCH_DST, &key) &&
	       daisy_ends_open(policy,
			       daisy_filter_verdict(attachment->filter, binding->edition, &key));
}

/* Most packets under "new" come here. While there is no live entry, that costs one test. */
static __always_inline bool may_be_banned(const struct daisy_attached *attachment,
					  const struct sk_buff *skb, bool ip6)
{
	const struct daisy_live *live = &attachment->filter->live;
	struct daisy_key key;

	if (likely(!daisy_live_any(live)))
		return false;
	if (ip6)
		return true;
	key = daisy_key_ip4(ntohl(attachment->policy.match == DAISY_MATCH_SRC ?
					  ip_hdr(skb)->saddr :
					  ip_hdr(skb)->daddr));
	return daisy_live_near(live, &key);
}

static __always_inline unsigned int pass_on(struct daisy_attached *attachment, struct sk_buff *skb,
					    const struct nf_hook_state *state, bool ip6)
{
	return (ip6 ? daisy_hook_ipv6 : daisy_hook_ipv4)(attachment, skb, state);
}

static noinline unsigned int hook_any_packet(struct daisy_attached *attachment, struct sk_buff *skb,
					     const struct nf_hook_state *state)
{
	struct daisy_packet packet = daisy_packet_ip(skb, state);

	if (!daisy_concerns(attachment, &packet))
		return NF_ACCEPT;
	return pass_on(attachment, skb, state, state->pf == NFPROTO_IPV6);
}

/* UDP has its ports where TCP has. */
static __always_inline unsigned int hook_plain_packet(struct daisy_attached *attachment,
						      struct sk_buff *skb,
						      const struct nf_hook_state *state,
						      const struct tcphdr *header, u8 protocol,
						      bool ip6)
{
	const struct daisy_policy *policy = &attachment->policy;
	const int size = skb_tail_pointer(skb) - (const u8 *)header;
	struct daisy_service service = { protocol };

	if (unlikely(size < (int)offsetofend(struct tcphdr, dest)))
		return hook_any_packet(attachment, skb, state);
	service.port = ntohs(header->dest);
	if (policy->only_new && protocol == IPPROTO_TCP) {
		if (unlikely(size < (int)sizeof(*header)))
			return hook_any_packet(attachment, skb, state);
		service.established = !header->syn || header->ack;
	}
	switch (daisy_concern(policy, service)) {
	case DAISY_UNCONCERNED:
		return NF_ACCEPT;
	case DAISY_CONCERNED:
		return pass_on(attachment, skb, state, ip6);
	case DAISY_CONCERNED_IF_BANNED:
		if (!may_be_banned(attachment, skb, ip6))
			return NF_ACCEPT;
		fallthrough;
	default:
		return hook_any_packet(attachment, skb, state);
	}
}

unsigned int daisy_hook_ports4(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	const struct iphdr *ip = ip_hdr(skb);

	if (unlikely(ip->ihl != sizeof(*ip) / 4 || ip_is_fragment(ip)))
		return hook_any_packet(priv, skb, state);
	return hook_plain_packet(priv, skb, state, (const void *)(ip + 1), ip->protocol, false);
}

unsigned int daisy_hook_ports6(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	const struct ipv6hdr *ip = ipv6_hdr(skb);

	if (unlikely(ip->nexthdr != IPPROTO_TCP && ip->nexthdr != IPPROTO_UDP))
		return hook_any_packet(priv, skb, state);
	return hook_plain_packet(priv, skb, state, (const void *)(ip + 1), ip->nexthdr, true);
}

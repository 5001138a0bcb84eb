// SPDX-License-Identifier: GPL-2.0-only
#include <linux/ip.h>
#include <linux/ipv6.h>

#include "../misses.h"
#include "fast.h"
#include "judge.h"

static __always_inline bool is_selected(struct daisy_attached *attachment,
					const struct sk_buff *skb,
					const struct nf_hook_state *state)
{
	const struct net_device *device = state->in ?: state->out;

	if (likely(!*attachment->policy.device && device && !netif_is_l3_master(device)))
		return true;
	return daisy_devices_select(&attachment->devices, skb, state);
}

static __always_inline struct daisy_key key_of(const struct daisy_attached *attachment,
					       const struct sk_buff *skb, bool six)
{
	bool source = attachment->policy.match == DAISY_MATCH_SRC;

	if (!six)
		return daisy_key_ip4(ntohl(source ? ip_hdr(skb)->saddr : ip_hdr(skb)->daddr));
	return daisy_key_ip6(daisy_ip6_read(source ? ipv6_hdr(skb)->saddr.s6_addr :
						     ipv6_hdr(skb)->daddr.s6_addr));
}

/* @answer is that of the image. @miss is the entry of an IPv4 address, should it be one. */
static __always_inline unsigned int look_closer(struct daisy_attached *attachment,
						struct sk_buff *skb,
						const struct nf_hook_state *state,
						const struct daisy_binding *binding, u32 answer,
						u64 miss, bool six)
{
	const struct daisy_key key = key_of(attachment, skb, six);
	const struct daisy_packet packet = daisy_packet_ip(skb, state);
	struct daisy_finding found = { &key, answer };

	found.live = daisy_filter_verdict(attachment->filter, binding->edition, &key);
	if (found.live)
		found.answer = daisy_verdict_answer(binding->edition, found.live);
	else if (!answer && !six)
		daisy_miss_remember(miss);
	if (!found.answer || daisy_is_never_blocked(attachment->filter, binding->edition, &key))
		return NF_ACCEPT;
	daisy_binding_weigh(binding, attachment->net, &found);
	return daisy_act(attachment, &binding->policy, &packet, &found);
}

/* Apart from the hooks, so that a miss builds nothing on the stack. */
static noinline unsigned int look_closer4(struct daisy_attached *attachment, struct sk_buff *skb,
					  const struct nf_hook_state *state,
					  const struct daisy_binding *binding, u32 answer, u64 miss)
{
	return look_closer(attachment, skb, state, binding, answer, miss, false);
}

static noinline unsigned int look_closer6(struct daisy_attached *attachment, struct sk_buff *skb,
					  const struct nf_hook_state *state,
					  const struct daisy_binding *binding, u32 answer)
{
	return look_closer(attachment, skb, state, binding, answer, 0, true);
}

static __always_inline unsigned int hook_address(struct daisy_attached *attachment,
						 struct sk_buff *skb,
						 const struct nf_hook_state *state, bool six)
{
	const struct daisy_binding *binding = rcu_dereference(attachment->binding);
	const struct daisy_key key = key_of(attachment, skb, six);
	u64 miss = 0;
	u32 answer;

	if (unlikely(!binding || rcu_access_pointer(binding->outgoing)))
		return daisy_hook_any(attachment, skb, state);
	if (!is_selected(attachment, skb, state))
		return NF_ACCEPT;
	daisy_count(attachment->counters, DAISY_LOOKUPS, 1);
	daisy_attachment_sample(attachment, binding, &key);
	if (!six) {
		miss = daisy_miss_entry(binding->edition, key.ip4);
		if (likely(daisy_miss_is_recent(miss)))
			return NF_ACCEPT;
	}
	answer = daisy_lookup_address(&binding->edition->image, &key);
	if (unlikely(answer || daisy_live_near(&attachment->filter->live, &key)))
		return six ? look_closer6(attachment, skb, state, binding, answer) :
			     look_closer4(attachment, skb, state, binding, answer, miss);
	if (!six)
		daisy_miss_remember(miss);
	return NF_ACCEPT;
}

unsigned int daisy_hook_ipv4(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	return hook_address(priv, skb, state, false);
}

unsigned int daisy_hook_ipv6(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	return hook_address(priv, skb, state, true);
}

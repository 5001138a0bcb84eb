// SPDX-License-Identifier: GPL-2.0-only
#include <linux/jhash.h>
#include <linux/random.h>
#include <linux/slab.h>
#include <net/netfilter/ipv4/nf_reject.h>
#include <net/netfilter/ipv6/nf_reject.h>
#include <net/tcp.h>

#include "nxdomain.h"
#include "reply.h"
#include "symbols.h"

/* Replies in a second, to one sender and to all. A sender's address may be forged. */
#define SENDER_RATE 100
#define TOTAL_RATE 1000
/* One address of our own networks may be a resolver, which asks for a whole site. */
#define LOCAL_ANSWER_FACTOR 10
#define SENDER_BUCKETS 240

/* Each counter has a second in its upper half, and the replies of that second in its lower. */
struct daisy_replier {
	u32 seed;
	atomic_t total;
	atomic_t by_sender[SENDER_BUCKETS];
};

/* The resets hold their modules, and so these keep their values while there is a replier. */
static typeof(&nf_send_reset) send_reset4;
static typeof(&nf_send_reset6) send_reset6;
static typeof(&nf_send_unreach) send_unreach4;
static typeof(&nf_send_unreach6) send_unreach6;

/* The task that is in the midst of sending a reply. */
static DEFINE_PER_CPU(struct task_struct *, replying);

static bool hold_ipv4(void)
{
	return try_then_request_module(symbol_get(nf_send_reset), "nf_reject_ipv4") &&
	       daisy_look_up(send_reset4, nf_send_reset) &&
	       daisy_look_up(send_unreach4, nf_send_unreach);
}

static bool hold_ipv6(void)
{
	if (!IS_ENABLED(CONFIG_IPV6))
		return true;
	return try_then_request_module(symbol_get(nf_send_reset6), "nf_reject_ipv6") &&
	       daisy_look_up(send_reset6, nf_send_reset6) &&
	       daisy_look_up(send_unreach6, nf_send_unreach6);
}

struct daisy_replier *daisy_replier_create(struct netlink_ext_ack *extack)
{
	struct daisy_replier *replier = kzalloc(sizeof(*replier), GFP_KERNEL_ACCOUNT);

	BUILD_BUG_ON(sizeof(*replier) > DAISY_REPLIER_BYTES);
	if (!replier)
		return ERR_PTR(-ENOMEM);
	if (!hold_ipv4())
		goto err_replier;
	if (!hold_ipv6())
		goto err_ipv4;
	replier->seed = get_random_u32();
	return replier;

err_ipv4:
	symbol_put(nf_send_reset);
err_replier:
	kfree(replier);
	return ERR_PTR(daisy_refuse(extack, -EOPNOTSUPP,
				    "replies need the modules nf_reject_ipv4 and nf_reject_ipv6"));
}

void daisy_replier_free(struct daisy_replier *replier)
{
	if (!replier)
		return;
	if (IS_ENABLED(CONFIG_IPV6))
		symbol_put(nf_send_reset6);
	symbol_put(nf_send_reset);
	kfree(replier);
}

/* Once the limit is reached this only reads, so a flood makes no CPUs fight over the counter. */
static bool spend(atomic_t *counter, u32 limit)
{
	const u32 second = (u32)(jiffies / HZ) << 16;
	int old = atomic_read(counter);
	u32 spent;

	do {
		spent = (old ^ second) >> 16 ? 0 : old & U16_MAX;
		if (spent >= limit)
			return false;
	} while (!atomic_try_cmpxchg(counter, &old, second | (spent + 1)));
	return true;
}

static bool rate_allows(struct daisy_replier *replier, const struct daisy_packet *packet,
			u32 factor)
{
	const struct sk_buff *skb = packet->skb;
	u32 hash = packet->family == NFPROTO_IPV4 ?
			   jhash_1word((__force u32)ip_hdr(skb)->saddr, replier->seed) :
			   jhash(&ipv6_hdr(skb)->saddr, sizeof(struct in6_addr), replier->seed);

	return spend(&replier->by_sender[reciprocal_scale(hash, SENDER_BUCKETS)],
		     factor * SENDER_RATE) &&
	       spend(&replier->total, factor * TOTAL_RATE);
}

/* These check the checksum, and answer no reset, error or later fragment. */
static void reject(const struct daisy_packet *packet, u8 protocol)
{
	const struct nf_hook_state *state = packet->state;
	bool ip4 = packet->family == NFPROTO_IPV4;

	if (protocol == IPPROTO_TCP)
		(ip4 ? send_reset4 : send_reset6)(state->net, state->sk, packet->skb, state->hook);
	else if (ip4)
		send_unreach4(packet->skb, ICMP_PORT_UNREACH, state->hook);
	else
		send_unreach6(state->net, packet->skb, ICMPV6_PORT_UNREACH, state->hook);
}

/* Before routing, nothing else has looked at this. */
static bool is_unicast(const struct daisy_packet *packet)
{
	const struct sk_buff *skb = packet->skb;

	if (skb->pkt_type != PACKET_HOST && skb->pkt_type != PACKET_LOOPBACK)
		return false;
	if (packet->family == NFPROTO_IPV6)
		return !ipv6_addr_is_multicast(&ipv6_hdr(skb)->daddr) &&
		       !ipv6_addr_any(&ipv6_hdr(skb)->saddr);
	return !ipv4_is_multicast(ip_hdr(skb)->daddr) && !ipv4_is_lbcast(ip_hdr(skb)->daddr) &&
	       !ipv4_is_zeronet(ip_hdr(skb)->saddr) &&
	       (!ipv4_is_loopback(ip_hdr(skb)->saddr) || daisy_comes_from_host(packet));
}

void daisy_reply(struct daisy_replier *replier, const struct daisy_policy *policy,
		 const struct daisy_packet *packet)
{
	bool denies, local;
	u8 protocol;
	int offset;

	if (!is_unicast(packet) || daisy_packet_transport(packet, &protocol, &offset))
		return;
	denies = policy->action == DAISY_ACTION_NXDOMAIN && protocol == IPPROTO_UDP;
	local = denies && daisy_comes_from_own_network(packet);
	if (!rate_allows(replier, packet, local ? LOCAL_ANSWER_FACTOR : 1))
		return;

	local_bh_disable();
	this_cpu_write(replying, current);
	if (denies)
		daisy_send_nxdomain(packet);
	else
		reject(packet, protocol);
	this_cpu_write(replying, NULL);
	local_bh_enable();
}

/* One to this host's own socket comes round by the loopback device, some time later. */
bool daisy_is_own_reply(const struct daisy_packet *packet)
{
	struct tcphdr tcp;
	u8 protocol;
	int offset;

	if (packet->state->hook == NF_INET_LOCAL_OUT)
		return this_cpu_read(replying) == current;
	return daisy_comes_from_host(packet) && packet->skb &&
	       !daisy_packet_transport(packet, &protocol, &offset) && protocol == IPPROTO_TCP &&
	       !skb_copy_bits(packet->skb, offset, &tcp, sizeof(tcp)) && tcp.rst;
}

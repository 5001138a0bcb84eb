// SPDX-License-Identifier: GPL-2.0-only
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/netfilter_ipv4.h>
#include <net/netfilter/nf_log.h>

#include "hook.h"
#include "spare.h"

/*
 * Addresses are matched before reassembly, so that listed senders cannot fill
 * its queues; DNS after it, and still before the raw table. Within each band,
 * what only looks or marks comes before what drops.
 */
#define PRIORITY_ADDRESS (NF_IP_PRI_RAW_BEFORE_DEFRAG - 10)
#define PRIORITY_DNS (NF_IP_PRI_RAW - 10)
#define PRIORITY_AFTER_CONNTRACK (NF_IP_PRI_CONNTRACK + 1)

/* Of a name in the log, whose prefix is short. */
#define LOGGED_NAME_MAX 64

/* One packet, and what the filter says of it. */
struct finding {
	struct daisy_packet packet;
	const struct daisy_key *key; /* NULL if it could not be read */
	enum daisy_verdict verdict;
	u32 answer;
};

enum outcome {
	IGNORE,
	SPARE,
	NOTE, /* passes, and is worth logging */
	DROP,
};

static enum outcome on_drop(const struct daisy_attachment *attachment, const struct finding *found)
{
	if (!found->answer)
		return IGNORE;
	if (found->verdict || READ_ONCE(attachment->policy.flags) & DAISY_ATTACH_BLOCK_PRIVATE)
		return DROP;
	return daisy_is_private(found->key) ? SPARE : DROP;
}

static enum outcome on_count(const struct daisy_attachment *attachment, const struct finding *found)
{
	return found->answer ? NOTE : IGNORE;
}

static enum outcome on_allow_only(const struct daisy_attachment *attachment,
				  const struct finding *found)
{
	if (found->verdict)
		return found->verdict == DAISY_VERDICT_BAN ? DROP : IGNORE;
	if (found->answer)
		return IGNORE;
	if (daisy_is_loopback(&found->packet))
		return SPARE;
	if (found->key && attachment->holds_conntrack && daisy_is_essential(&found->packet))
		return SPARE;
	return DROP;
}

static enum outcome set_mark(const struct finding *found, u32 mark, u32 mask)
{
	struct sk_buff *skb = found->packet.skb;

	if (!found->answer)
		return IGNORE;
	skb->mark = (skb->mark & ~mask) | mark;
	return NOTE;
}

static enum outcome on_mark(const struct daisy_attachment *attachment, const struct finding *found)
{
	return set_mark(found, attachment->policy.mark, attachment->policy.mask);
}

static enum outcome on_mark_value(const struct daisy_attachment *attachment,
				  const struct finding *found)
{
	u32 mask = attachment->policy.mask;

	return set_mark(found, found->verdict ? mask : found->answer << __ffs(mask), mask);
}

static const struct {
	const char *name;
	enum outcome (*decide)(const struct daisy_attachment *attachment,
			       const struct finding *found);
	int order;
} actions[__DAISY_ACTION_COUNT] = {
	[DAISY_ACTION_COUNT] = { "count", on_count, 0 },
	[DAISY_ACTION_MARK] = { "mark", on_mark, 1 },
	[DAISY_ACTION_MARK_VALUE] = { "mark-value", on_mark_value, 1 },
	[DAISY_ACTION_DROP] = { "drop", on_drop, 2 },
	[DAISY_ACTION_ALLOW_ONLY] = { "allow-only", on_allow_only, 3 },
};

static void log_packet(struct daisy_attachment *attachment, const struct finding *found)
{
	const struct daisy_packet *packet = &found->packet;
	const struct nf_hook_state *state = packet->state;
	const struct daisy_key *key = found->key;
	bool named = key && key->form == DAISY_FORM_BYTES;

	/* A logger would misread a header that is broken, or that lies behind VLAN tags. */
	if (packet->family == NFPROTO_NETDEV || packet->offset != skb_network_offset(packet->skb))
		return;
	if (!__ratelimit(&attachment->log_limit))
		return;
	nf_log_packet(state->net, packet->family, state->hook, packet->skb, state->in, state->out,
		      NULL, "daisy %s %s%s%*pE: ", attachment->filter->name,
		      actions[attachment->policy.action].name, named ? " " : "",
		      named ? min_t(int, key->len, LOGGED_NAME_MAX) : 0,
		      named ? key->bytes : (const u8 *)"");
}

static unsigned int act(struct daisy_attachment *attachment, const struct finding *found)
{
	enum outcome outcome = actions[attachment->policy.action].decide(attachment, found);

	if (found->answer)
		daisy_count(attachment->counters, DAISY_MATCHES, 1);
	if (outcome == SPARE)
		daisy_count(attachment->counters, DAISY_SPARED, 1);
	if (outcome >= NOTE && READ_ONCE(attachment->policy.flags) & DAISY_ATTACH_LOG)
		log_packet(attachment, found);
	if (outcome != DROP)
		return NF_ACCEPT;
	daisy_count(attachment->counters, DAISY_DROPS, 1);
	return NF_DROP;
}

static __always_inline u32 ask(struct daisy_attachment *attachment, const struct daisy_key *key,
			       enum daisy_verdict *verdict)
{
	struct daisy_filter *filter = attachment->filter;

	daisy_count(attachment->counters, DAISY_LOOKUPS, 1);
	return daisy_filter_answer(filter, rcu_dereference(filter->edition), key, verdict);
}

static unsigned int judge(struct daisy_attachment *attachment, const struct daisy_packet *packet,
			  enum daisy_reading reading, const struct daisy_key *key)
{
	struct finding found = { *packet };

	if (reading == DAISY_READ_OTHER)
		return NF_ACCEPT;
	if (reading) {
		daisy_count(attachment->counters, DAISY_UNPARSED, 1);
	} else if (key->form == DAISY_FORM_BYTES && !key->len) {
		/* No list holds the root of the DNS. */
		daisy_count(attachment->counters, DAISY_LOOKUPS, 1);
	} else {
		found.key = key;
		found.answer = ask(attachment, key, &found.verdict);
	}
	return act(attachment, &found);
}

/* Datagrams that travel as one packet share the fate of the worst. */
static unsigned int judge_questions(struct daisy_attachment *attachment,
				    struct daisy_packet *packet)
{
	u8 name[DAISY_DOMAIN_MAX];
	struct daisy_key key;

	do {
		enum daisy_reading reading = daisy_packet_question(packet, &key, name);

		if (judge(attachment, packet, reading, &key) == NF_DROP)
			return NF_DROP;
	} while (packet->next_datagram);
	return NF_ACCEPT;
}

/* The hook for any policy. */
static unsigned int hook_any(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct daisy_attachment *attachment = priv;
	const struct daisy_policy *policy = &attachment->policy;
	struct daisy_packet packet;
	enum daisy_reading reading;
	struct daisy_key key;

	if (policy->device && policy->device != (state->in ?: state->out))
		return NF_ACCEPT;

	reading = daisy_packet_open(&packet, skb, state);
	if (!reading && policy->match == DAISY_MATCH_DNS)
		return judge_questions(attachment, &packet);
	if (!reading)
		reading = daisy_packet_address(&packet, policy->match == DAISY_MATCH_DST, &key);
	return judge(attachment, &packet, reading, &key);
}

/*
 * Most attachments match an address at an IP hook and leave a miss alone, and
 * most packets miss. These hooks do only that much before they accept one.
 */
static __always_inline unsigned int hook_address(struct daisy_attachment *attachment,
						 struct sk_buff *skb,
						 const struct nf_hook_state *state,
						 const struct daisy_key *key)
{
	enum daisy_verdict verdict;
	u32 answer = ask(attachment, key, &verdict);

	if (likely(!answer))
		return NF_ACCEPT;
	return act(attachment,
		   &(struct finding){ daisy_packet_ip(skb, state), key, verdict, answer });
}

static unsigned int hook_ipv4(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct daisy_attachment *attachment = priv;
	const struct iphdr *header = ip_hdr(skb);
	bool source = attachment->policy.match == DAISY_MATCH_SRC;
	struct daisy_key key = daisy_key_ip4(ntohl(source ? header->saddr : header->daddr));

	return hook_address(attachment, skb, state, &key);
}

static unsigned int hook_ipv6(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct daisy_attachment *attachment = priv;
	const struct ipv6hdr *header = ipv6_hdr(skb);
	bool source = attachment->policy.match == DAISY_MATCH_SRC;
	struct daisy_key key = daisy_key_ip6(
		daisy_ip6_read(source ? header->saddr.s6_addr : header->daddr.s6_addr));

	return hook_address(attachment, skb, state, &key);
}

static int priority_of(const struct daisy_attachment *attachment)
{
	const struct daisy_policy *policy = &attachment->policy;

	if (attachment->holds_conntrack)
		return PRIORITY_AFTER_CONNTRACK;
	return (policy->match == DAISY_MATCH_DNS ? PRIORITY_DNS : PRIORITY_ADDRESS) +
	       actions[policy->action].order;
}

void daisy_hooks_prepare(struct daisy_attachment *attachment)
{
	static const u8 numbers[__DAISY_HOOK_COUNT] = {
		[DAISY_HOOK_PREROUTING] = NF_INET_PRE_ROUTING,
		[DAISY_HOOK_INPUT] = NF_INET_LOCAL_IN,
		[DAISY_HOOK_FORWARD] = NF_INET_FORWARD,
		[DAISY_HOOK_OUTPUT] = NF_INET_LOCAL_OUT,
		[DAISY_HOOK_INGRESS] = NF_NETDEV_INGRESS,
	};
	const struct daisy_policy *policy = &attachment->policy;
	struct nf_hook_ops *hooks = attachment->hooks;

	hooks[0] = (struct nf_hook_ops){
		.hook = hook_any,
		.priv = attachment,
		.pf = NFPROTO_IPV4,
		.hooknum = numbers[policy->hook],
		.priority = priority_of(attachment),
	};
	if (policy->hook == DAISY_HOOK_INGRESS) {
		hooks[0].pf = NFPROTO_NETDEV;
		hooks[0].dev = policy->device;
		attachment->hook_count = 1;
		return;
	}

	hooks[1] = hooks[0];
	hooks[1].pf = NFPROTO_IPV6;
	attachment->hook_count = 2;
	if (!policy->device && policy->match != DAISY_MATCH_DNS &&
	    policy->action != DAISY_ACTION_ALLOW_ONLY) {
		hooks[0].hook = hook_ipv4;
		hooks[1].hook = hook_ipv6;
	}
}

// SPDX-License-Identifier: GPL-2.0-only
#include <net/netfilter/nf_log.h>

#include "askers.h"
#include "clients.h"
#include "judge.h"
#include "lifeline.h"
#include "ports.h"
#include "rewrite.h"
#include "routes.h"
#include "spare.h"

/* Of a name in the log, whose prefix is short. */
#define LOGGED_NAME_MAX 64

static const char *const action_names[__DAISY_ACTION_COUNT] = {
	[DAISY_ACTION_COUNT] = "count",		  [DAISY_ACTION_MARK] = "mark",
	[DAISY_ACTION_MARK_VALUE] = "mark-value", [DAISY_ACTION_DROP] = "drop",
	[DAISY_ACTION_ALLOW_ONLY] = "allow-only", [DAISY_ACTION_REJECT] = "reject",
	[DAISY_ACTION_NXDOMAIN] = "nxdomain",
};

static void tell_nf_log(struct daisy_attached *attachment, const struct daisy_packet *packet,
			const struct daisy_key *key)
{
	const struct nf_hook_state *state = packet->state;
	bool named = key && key->form == DAISY_FORM_BYTES;

	/* A logger would misread a header that is broken, or that lies behind others. */
	if (!packet->skb || packet->family == NFPROTO_NETDEV ||
	    packet->offset != skb_network_offset(packet->skb))
		return;
	if (!__ratelimit(&attachment->log_limit))
		return;
	nf_log_packet(state->net, packet->family, state->hook, packet->skb, state->in, state->out,
		      NULL, "daisy %s %s%s%*pE: ", attachment->filter->name,
		      action_names[attachment->policy.action], named ? " " : "",
		      named ? min_t(int, key->len, LOGGED_NAME_MAX) : 0,
		      named ? key->bytes : (const u8 *)"");
}

/* Add what only the packet can tell. */
static enum daisy_outcome decide(const struct daisy_policy *policy,
				 const struct daisy_packet *packet, struct daisy_finding *found)
{
	found->loopback = daisy_is_loopback(packet);
	found->is_lifeline = found->standing == DAISY_STANDING_FOREIGN && daisy_is_lifeline(packet);
	return daisy_decide(policy, found);
}

unsigned int daisy_act(struct daisy_attached *attachment, const struct daisy_policy *policy,
		       const struct daisy_packet *packet, struct daisy_finding *found)
{
	struct sk_buff *skb = packet->skb;
	enum daisy_outcome outcome;

	if (daisy_filter_is_paused(attachment->filter))
		return NF_ACCEPT;
	/* Only now, so that a miss pays nothing. For DNS, judge_queries() has seen to it. */
	if (daisy_matches_addresses(policy) && !daisy_covers_packet(policy, packet))
		return NF_ACCEPT;
	found->is_stacked = found->standing == DAISY_STANDING_PRIVATE &&
			    daisy_devices_inherit(&attachment->devices,
						  packet->state->in ?: packet->state->out);
	outcome = decide(policy, packet, found);
	if (outcome == DAISY_DROP_UNLESS_ESSENTIAL)
		outcome = daisy_is_essential(packet, &attachment->zones) ? DAISY_SPARE : DAISY_DROP;
	if (outcome == DAISY_DROP && packet->queries && packet->queries->leads_below)
		outcome = DAISY_SPARE;
	if (outcome == DAISY_DROP && (found->loopback || !packet->state->in) &&
	    daisy_is_own_reply(packet))
		outcome = DAISY_SPARE;

	if (found->answer)
		daisy_count(attachment->counters, DAISY_MATCHES, 1);
	if (daisy_ignores_misses(policy) ? found->answer : outcome == DAISY_DROP && found->key)
		daisy_summary_note(&attachment->filter->summary, found->key);
	if (outcome == DAISY_SPARE)
		daisy_count(attachment->counters, DAISY_SPARED, 1);
	if (outcome == DAISY_NOTE && policy->mask)
		skb->mark = (skb->mark & ~policy->mask) | daisy_mark_for(policy, found);
	if (outcome >= DAISY_NOTE && policy->flags & DAISY_ATTACH_LOG)
		tell_nf_log(attachment, packet, found->key);
	if (outcome >= DAISY_NOTE && found->key && daisy_keeps_log(policy))
		daisy_log_packet(attachment, packet, found->key);
	if (outcome != DAISY_DROP)
		return NF_ACCEPT;
	daisy_count(attachment->counters, DAISY_DROPS, 1);
	if (daisy_replies(policy) && !packet->queries && !packet->is_for_guest)
		daisy_reply(attachment->replier, policy, packet);
	return NF_DROP;
}

static unsigned int judge(struct daisy_attached *attachment, const struct daisy_binding *binding,
			  const struct daisy_packet *packet, enum daisy_reading reading,
			  const struct daisy_key *key)
{
	struct daisy_finding found = { .is_buried = reading == DAISY_READ_BURIED };
	const struct daisy_policy *policy = &binding->policy;

	if (reading == DAISY_READ_OTHER)
		return NF_ACCEPT;
	/* The empty name is the root of the DNS, which no list holds. */
	if (!reading && (key->form != DAISY_FORM_BYTES || key->len)) {
		found.key = key;
		if (!packet->passed_xdp)
			daisy_attachment_sample(attachment, binding, key);
		policy =
			daisy_binding_consult(binding, attachment->filter, attachment->net, &found);
	}
	/* One that XDP would have dropped has not been there: the program is missing. */
	if (packet->passed_xdp && decide(policy, packet, &found) != DAISY_DROP)
		return NF_ACCEPT;
	daisy_count(attachment->counters, reading ? DAISY_UNPARSED : DAISY_LOOKUPS, 1);
	if (packet->may_be_reply && !daisy_ends_open(policy, found.live) &&
	    (found.answer || daisy_decide(policy, &found) != DAISY_IGNORE) &&
	    daisy_conntrack_expects(packet, &attachment->zones))
		return NF_ACCEPT;
	return daisy_act(attachment, policy, packet, &found);
}

static unsigned int dispose_of_queries(const struct daisy_policy *policy,
				       const struct daisy_packet *packet)
{
	if (packet->queries->transport.protocol == IPPROTO_TCP && !daisy_hooks_device(policy))
		return daisy_turn_into_reset(packet) ? NF_ACCEPT : NF_DROP;
	if (policy->action != DAISY_ACTION_NXDOMAIN || packet->state->hook != NF_INET_LOCAL_OUT)
		return NF_DROP;
	/* A socket's send fails if its packet is dropped, and then nobody would read the answer. */
	consume_skb(packet->skb);
	return NF_STOLEN;
}

/* Whether the packet's next query is dropped. */
static bool drops_query(struct daisy_attached *attachment, const struct daisy_binding *binding,
			const struct daisy_packet *packet, struct daisy_queries *queries)
{
	const struct daisy_bytes bytes = daisy_packet_bytes(packet);
	const struct daisy_policy *policy = &attachment->policy;
	enum daisy_reading reading;
	u8 name[DAISY_DOMAIN_MAX];
	struct daisy_key key;

	reading = daisy_queries_next(queries, &bytes, &key, name);
	queries->leads_below = !reading && daisy_dns_is_about_zone(queries->type) &&
			       daisy_binding_denial(binding, attachment->filter, &key) !=
				       DAISY_DENY_NAME;
	if (judge(attachment, binding, packet, reading, &key) != NF_DROP)
		return false;
	if (policy->action == DAISY_ACTION_NXDOMAIN)
		queries->denial = daisy_binding_denial(binding, attachment->filter, &key);
	if (daisy_replies(policy))
		daisy_reply(attachment->replier, policy, packet);
	return true;
}

/* If one query of a packet is dropped, all are. But each datagram is owed its own answer. */
static noinline unsigned int judge_queries(struct daisy_attached *attachment,
					   const struct daisy_binding *binding,
					   struct daisy_packet packet)
{
	const struct daisy_policy *policy = &attachment->policy;
	const struct daisy_bytes bytes = daisy_packet_bytes(&packet);
	struct daisy_carrier carrier = daisy_carrier_of(&packet);
	struct daisy_queries queries;
	enum daisy_reading reading;
	bool dropped = false, answers_each;

	carrier.redirected = packet.skb && daisy_conntrack_was_sent_to(packet.skb, DAISY_DNS_PORT);
	reading = daisy_queries_open(&queries, &bytes, &carrier);
	if ((reading != DAISY_READ_OTHER || queries.client_port) &&
	    !daisy_covers_packet(policy, &packet))
		return NF_ACCEPT;
	if (queries.client_port && attachment->askers)
		daisy_askers_note(attachment->askers, &packet, &queries);
	if (reading)
		return judge(attachment, binding, &packet, reading, NULL);
	packet.queries = &queries;
	answers_each = policy->action == DAISY_ACTION_NXDOMAIN &&
		       queries.transport.protocol == IPPROTO_UDP;
	do {
		dropped |= drops_query(attachment, binding, &packet, &queries);
	} while (daisy_queries_left(&queries) && (!dropped || answers_each));
	return dropped ? dispose_of_queries(policy, &packet) : NF_ACCEPT;
}

unsigned int daisy_judge(struct daisy_attached *attachment, struct daisy_packet *packet,
			 enum daisy_reading reading)
{
	const struct daisy_binding *binding = rcu_dereference(attachment->binding);
	const struct daisy_policy *policy = &attachment->policy;
	struct daisy_key key;

	if (unlikely(!binding))
		return NF_ACCEPT;
	if (!reading && !daisy_matches_addresses(policy))
		return judge_queries(attachment, binding, *packet);
	if (!reading && daisy_is_narrowed(policy) && !daisy_concerns(attachment, packet))
		return NF_ACCEPT;
	if (!reading)
		reading = daisy_packet_address(packet, policy->match == DAISY_MATCH_DST, &key);
	return judge(attachment, binding, packet, reading, &key);
}

unsigned int daisy_hook_any(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct daisy_attached *attachment = priv;
	struct daisy_packet packet;
	enum daisy_reading reading;

	if (state->pf != NFPROTO_NETDEV && !daisy_devices_select(&attachment->devices, skb, state))
		return NF_ACCEPT;
	reading = daisy_packet_open(&packet, skb, state);
	packet.passed_xdp = attachment->policy.hook == DAISY_HOOK_XDP;
	if (daisy_recalls_ports(&attachment->policy))
		packet.published_port = daisy_conntrack_port(skb);
	return daisy_judge(attachment, &packet, reading);
}

unsigned int daisy_hook_published(void *priv, struct sk_buff *skb,
				  const struct nf_hook_state *state)
{
	struct daisy_attached *attachment = priv;
	enum ip_conntrack_info info;
	const struct nf_conn *flow = nf_ct_get(skb, &info);
	struct daisy_packet packet;

	if (!flow || !daisy_is_published(state->net, state->in, flow, CTINFO2DIR(info)) ||
	    !daisy_devices_select(&attachment->devices, skb, state))
		return NF_ACCEPT;
	packet = daisy_packet_ip(skb, state);
	packet.published_port = daisy_conntrack_port(skb);
	return daisy_judge(attachment, &packet, DAISY_READ_OK);
}

unsigned int daisy_hook_guest(void *priv, struct sk_buff *skb, const struct nf_hook_state *state)
{
	struct daisy_attached *attachment = priv;
	/* The device may be in the guest's namespace, which has no say. */
	const struct nf_hook_state ingress = {
		.hook = NF_NETDEV_INGRESS,
		.pf = NFPROTO_NETDEV,
		.in = state->in,
		.net = attachment->net,
	};
	struct daisy_packet packet;
	enum daisy_reading reading;

	if (state->pf == NFPROTO_BRIDGE &&
	    !daisy_devices_select_bridged(&attachment->devices, skb, state->in))
		return NF_ACCEPT;
	reading = daisy_packet_open(&packet, skb, &ingress);
	packet.is_for_guest = true;
	return daisy_judge(attachment, &packet, reading);
}

// SPDX-License-Identifier: GPL-2.0-only
#include <linux/netfilter_bridge.h>
#include <linux/netfilter_ipv4.h>

#include "answers.h"
#include "fast.h"
#include "flows.h"
#include "hooks.h"
#include "judge.h"
#include "lifeline.h"
#include "ports.h"

/*
 * Addresses are matched before reassembly, so that listed senders cannot fill
 * its queues; DNS after it, and still before the raw table.
 */
#define PRIORITY_ADDRESS (NF_IP_PRI_RAW_BEFORE_DEFRAG - 10)
#define PRIORITY_DNS (NF_IP_PRI_RAW - 10)
#define PRIORITY_AFTER_CONNTRACK (NF_IP_PRI_CONNTRACK + 1)
#define PRIORITY_AFTER_DNAT (NF_IP_PRI_NAT_DST + 1)
#define PRIORITY_AFTER_FIREWALL (NF_IP_PRI_LAST - 1)

static int priority_of(const struct daisy_policy *policy)
{
	/* What only looks or marks comes before what drops. */
	static const u8 order[__DAISY_ACTION_COUNT] = {
		[DAISY_ACTION_COUNT] = 0,      [DAISY_ACTION_MARK] = 1,
		[DAISY_ACTION_MARK_VALUE] = 1, [DAISY_ACTION_DROP] = 2,
		[DAISY_ACTION_REJECT] = 2,     [DAISY_ACTION_NXDOMAIN] = 2,
		[DAISY_ACTION_ALLOW_ONLY] = 3,
	};

	if (daisy_waits_for_dnat(policy))
		return PRIORITY_AFTER_DNAT + order[policy->action];
	if (daisy_spares_replies(policy))
		return PRIORITY_AFTER_CONNTRACK;
	if (daisy_needs_conntrack(policy) || daisy_replies(policy))
		return PRIORITY_AFTER_CONNTRACK + 1 + order[policy->action];
	return (daisy_matches_addresses(policy) ? PRIORITY_ADDRESS : PRIORITY_DNS) +
	       order[policy->action];
}

/* Returns the two, IPv4's first. */
static struct nf_hook_ops *plan_pair(struct daisy_attached *attachment, nf_hookfn *hook, void *priv,
				     unsigned int number, int priority)
{
	struct nf_hook_ops *pair = &attachment->hooks[attachment->hook_count];

	for (int i = 0; i < 2; i++)
		pair[i] = (struct nf_hook_ops){
			.hook = hook,
			.priv = priv,
			.pf = i ? NFPROTO_IPV6 : NFPROTO_IPV4,
			.hooknum = number,
			.priority = priority,
		};
	attachment->hook_count += 2;
	return pair;
}

/* Queries get a reply only once the firewall has let them in, or through. */
static void plan_replying_dns(struct daisy_attached *attachment, unsigned int number)
{
	if (number == NF_INET_PRE_ROUTING) {
		plan_pair(attachment, daisy_hook_any, attachment, NF_INET_LOCAL_IN,
			  PRIORITY_AFTER_FIREWALL);
		number = NF_INET_FORWARD;
	}
	plan_pair(attachment, daisy_hook_any, attachment, number, PRIORITY_AFTER_FIREWALL);
}

static void plan_ip_hooks(struct daisy_attached *attachment)
{
	static const u8 numbers[__DAISY_HOOK_COUNT] = {
		[DAISY_HOOK_PREROUTING] = NF_INET_PRE_ROUTING,
		[DAISY_HOOK_INPUT] = NF_INET_LOCAL_IN,
		[DAISY_HOOK_FORWARD] = NF_INET_FORWARD,
		[DAISY_HOOK_OUTPUT] = NF_INET_LOCAL_OUT,
	};
	const struct daisy_policy *policy = &attachment->policy;

	/* What only counts sees an answer before it is replaced. */
	if (daisy_judges_answers(policy))
		plan_pair(attachment, daisy_hook_answers, attachment,
			  policy->hook == DAISY_HOOK_OUTPUT ? NF_INET_LOCAL_IN :
							      NF_INET_POST_ROUTING,
			  PRIORITY_AFTER_FIREWALL - !daisy_can_drop(policy));
	if (daisy_replies(policy) && !daisy_matches_addresses(policy)) {
		plan_replying_dns(attachment, numbers[policy->hook]);
	} else if (!daisy_hooks_device(policy)) {
		struct nf_hook_ops *pair = plan_pair(attachment, daisy_hook_any, attachment,
						     numbers[policy->hook], priority_of(policy));

		if (daisy_fast_hooks_suit(policy) && !policy->labels &&
		    !daisy_recalls_ports(policy)) {
			pair[0].hook = daisy_is_narrowed(policy) ? daisy_hook_ports4 :
								   daisy_hook_ipv4;
			pair[1].hook = daisy_is_narrowed(policy) ? daisy_hook_ports6 :
								   daisy_hook_ipv6;
		}
	} else if (IS_ENABLED(CONFIG_NF_CONNTRACK_ZONES) && daisy_needs_conntrack(policy)) {
		plan_pair(attachment, daisy_hook_zones, &attachment->zones, NF_INET_POST_ROUTING,
			  PRIORITY_AFTER_CONNTRACK);
	}
	if (daisy_covers_published(policy))
		plan_pair(attachment, daisy_hook_published, attachment, NF_INET_FORWARD,
			  priority_of(policy));
	if (IS_ENABLED(CONFIG_NETFILTER_FAMILY_BRIDGE) && daisy_covers_guests(policy))
		attachment->hooks[attachment->hook_count++] = (struct nf_hook_ops){
			.hook = daisy_hook_guest,
			.priv = attachment,
			.pf = NFPROTO_BRIDGE,
			.hooknum = NF_BR_FORWARD,
			.priority = priority_of(policy),
		};
	if (IS_ENABLED(CONFIG_NF_FLOW_TABLE) && daisy_ends_flows(policy))
		plan_pair(attachment, daisy_hook_offloaded, attachment, NF_INET_FORWARD,
			  PRIORITY_AFTER_FIREWALL);
}

static bool may_drop_answers(const struct daisy_policy *policy)
{
	return daisy_heeds_standing(policy) && policy->hook != DAISY_HOOK_FORWARD &&
	       policy->hook != DAISY_HOOK_OUTPUT;
}

int daisy_hooks_add(struct daisy_attached *attachment)
{
	const struct nf_hook_ops ingress = {
		.hook = daisy_hooks_device(&attachment->policy) ? daisy_hook_any : daisy_hook_guest,
		.priv = attachment,
		.pf = NFPROTO_NETDEV,
		.hooknum = NF_NETDEV_INGRESS,
		.priority = priority_of(&attachment->policy),
	};
	int err;

	plan_ip_hooks(attachment);
	err = daisy_devices_start(&attachment->devices, &ingress);
	if (!err && may_drop_answers(&attachment->policy)) {
		err = daisy_lifeline_get(attachment->net);
		attachment->holds_lifeline = !err;
	}
	if (!err)
		err = nf_register_net_hooks(attachment->net, attachment->hooks,
					    attachment->hook_count);
	if (err)
		attachment->hook_count = 0;
	return err;
}

void daisy_hooks_remove(struct daisy_attached *attachment)
{
	nf_unregister_net_hooks(attachment->net, attachment->hooks, attachment->hook_count);
	if (attachment->holds_lifeline)
		daisy_lifeline_put(attachment->net);
	attachment->holds_lifeline = false;
	daisy_devices_close(&attachment->devices);
}

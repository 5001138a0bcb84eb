// SPDX-License-Identifier: GPL-2.0-only
#include "../module.h"
#include "flows.h"

#if IS_ENABLED(CONFIG_NF_FLOW_TABLE)

#include <linux/module.h>
#include <net/netfilter/nf_conntrack.h>
#include <net/netfilter/nf_conntrack_extend.h>
#include <net/netfilter/nf_conntrack_helper.h>
#include <net/netfilter/nf_flow_table.h>

#include "clients.h"
#include "routes.h"
#include "symbols.h"

/* After a walk of conntrack's table, an attachment rests this many times as long. */
#define REST_FACTOR 20

/* Good wherever a flow is in a flowtable, whose module holds conntrack's. */
static typeof(&nf_ct_delete) delete_flow;
static typeof(&nf_ct_helper_ext_add) extend_flow;

static bool is_in_flowtable(const struct nf_conn *flow)
{
#if IS_ENABLED(CONFIG_NET_ACT_CT)
	/* tc offloads too, but what it switches would never have met an IP hook. */
	if (nf_ct_ext_exist(flow, NF_CT_EXT_ACT_CT))
		return false;
#endif
	return test_bit(IPS_OFFLOAD_BIT, &flow->status);
}

static bool concerns(const struct daisy_policy *policy, const struct nf_conn *flow,
		     enum ip_conntrack_dir direction, enum daisy_verdict live)
{
	/* The forward hook comes after DNAT. */
	__be16 port = policy->hook == DAISY_HOOK_FORWARD ?
			      flow->tuplehash[!direction].tuple.src.u.all :
			      flow->tuplehash[direction].tuple.dst.u.all;
	const struct daisy_service service = { nf_ct_protonum(flow), true, ntohs(port) };

	return daisy_looks_at(policy, service, daisy_conntrack_is_reply(flow, direction), live);
}

static bool is_of_clients(const struct daisy_attached *attachment, const struct nf_conn *flow,
			  enum ip_conntrack_dir direction)
{
	struct daisy_host ends[IP_CT_DIR_MAX] = {};

	if (!daisy_names_clients(&attachment->policy))
		return true;
	for (int i = 0; i < IP_CT_DIR_MAX; i++) {
		const union nf_inet_addr *address = &flow->tuplehash[i].tuple.src.u3;

		ends[i].size = nf_ct_l3num(flow) == NFPROTO_IPV4 ? sizeof(address->in) :
								   sizeof(address->in6);
		memcpy(ends[i].address, address, ends[i].size);
		if (daisy_names_macs(&attachment->policy))
			daisy_locate_host(attachment->net, &ends[i]);
	}
	return daisy_covers_hosts(&attachment->policy, &ends[direction], &ends[!direction]);
}

/* If the packets came by a covered @device, which may be NULL. */
static bool would_drop(struct daisy_attached *attachment, const struct nf_conn *flow,
		       enum ip_conntrack_dir direction, const struct net_device *device)
{
	const struct nf_conntrack_tuple *tuple = &flow->tuplehash[direction].tuple;
	const struct daisy_binding *binding = rcu_dereference(attachment->binding);
	const struct daisy_policy *policy = &attachment->policy;
	const union nf_inet_addr *address = &tuple->src.u3;
	struct daisy_key key;
	struct daisy_finding found = { &key };
	enum daisy_outcome outcome;

	if (!binding || daisy_filter_is_paused(attachment->filter))
		return false;
	/* It is older than the attachment, as daisy_flows_keep_dns() keeps the others out. */
	if (!daisy_matches_addresses(policy))
		return direction == IP_CT_DIR_ORIGINAL &&
		       tuple->dst.u.all == htons(DAISY_DNS_PORT) &&
		       is_of_clients(attachment, flow, direction);
	if (!concerns(policy, flow, direction, DAISY_VERDICT_BAN))
		return false;
	if (daisy_covers_published(policy) &&
	    !daisy_is_published(attachment->net, device, flow, direction))
		return false;
	/* The forward hook comes after DNAT. */
	if (policy->match == DAISY_MATCH_DST)
		address = policy->hook == DAISY_HOOK_FORWARD ?
				  &flow->tuplehash[!direction].tuple.src.u3 :
				  &tuple->dst.u3;
	daisy_address_read(&key, (const u8 *)address,
			   nf_ct_l3num(flow) == NFPROTO_IPV4 ? sizeof(address->in) :
							       sizeof(address->in6));
	policy = daisy_binding_consult(binding, attachment->filter, attachment->net, &found);

	if (found.live == DAISY_VERDICT_ALLOW) {
		WRITE_ONCE(attachment->review.rests_on_allowance, true);
		queue_delayed_work(daisy_workqueue, &attachment->review.work, HZ);
	}
	if (!concerns(policy, flow, direction, found.live))
		return false;
	found.is_stacked = daisy_devices_inherit(&attachment->devices, device);
	outcome = daisy_decide(policy, &found);
	if (outcome < DAISY_DROP || !is_of_clients(attachment, flow, direction))
		return false;
	if (outcome == DAISY_DROP_UNLESS_ESSENTIAL)
		return !daisy_conntrack_is_reply(flow, direction);
	return outcome == DAISY_DROP;
}

static bool would_drop_at(struct daisy_attached *attachment, const struct nf_conn *flow,
			  enum ip_conntrack_dir direction, struct net_device *device)
{
	return would_drop(attachment, flow, direction, device) &&
	       daisy_devices_may_carry(&attachment->devices, device);
}

static bool has_routing_rules(const struct net *net, u8 family)
{
#ifdef CONFIG_IP_MULTIPLE_TABLES
	if (family == NFPROTO_IPV4)
		return net->ipv4.fib_has_custom_rules;
#endif
#ifdef CONFIG_IPV6_MULTIPLE_TABLES
	if (family == NFPROTO_IPV6)
		return net->ipv6.fib6_has_custom_rules;
#endif
	return false;
}

/*
 * Conntrack knows no devices. A flowtable expects a sender's packets on the
 * route back to it, but rules may have picked another uplink than we find.
 */
static bool may_drop(struct daisy_attached *attachment, const struct nf_conn *flow,
		     enum ip_conntrack_dir direction)
{
	u8 family = nf_ct_l3num(flow);
	struct dst_entry *route = NULL;
	bool may;

	if (!would_drop(attachment, flow, direction, NULL))
		return false;
	if (*attachment->policy.device)
		route = daisy_route_back(attachment->net, &flow->tuplehash[direction].tuple);
	may = !route || would_drop_at(attachment, flow, direction, route->dev) ||
	      (has_routing_rules(attachment->net, family) &&
	       daisy_leads_beyond_link(route, family));
	dst_release(route);
	return may;
}

static void note_offloading(struct daisy_flow_review *review)
{
	if (READ_ONCE(review->saw_no_flows))
		WRITE_ONCE(review->saw_no_flows, false);
}

static int must_end(struct nf_conn *flow, void *data)
{
	struct daisy_attached *attachment = data;
	bool must = false;

	if (!is_in_flowtable(flow))
		return false;
	note_offloading(&attachment->review);
	rcu_read_lock();
	for (int direction = 0; direction < IP_CT_DIR_MAX && !must; direction++)
		must = may_drop(attachment, flow, direction);
	rcu_read_unlock();
	return must;
}

/* As in conntrack.c, linking to these would load their modules on every machine. */
static void end_flows(struct daisy_attached *attachment)
{
	const struct nf_ct_iter_data walk = { .net = attachment->net, .data = attachment };
	struct daisy_flow_review *review = &attachment->review;
	typeof(&nf_ct_iterate_cleanup_net) delete_if;
	const u64 start = get_jiffies_64();

	if (READ_ONCE(review->saw_no_flows) || !symbol_get(flow_offload_add))
		return;
	/* A flow that is offloaded from here on meets the walk, or the hook clears this again. */
	smp_store_mb(review->saw_no_flows, true);
	delete_if = symbol_get(nf_ct_iterate_cleanup_net);
	if (delete_if) {
		delete_if(must_end, &walk);
		symbol_put(nf_ct_iterate_cleanup_net);
	}
	symbol_put(flow_offload_add);
	review->rest_until = start + (1 + REST_FACTOR) * (get_jiffies_64() - start);
}

/* Nothing announces an expiry, but it shows in the number of live entries. */
static u32 count_live_entries(const struct daisy_filter *filter)
{
	u32 count = READ_ONCE(filter->live.records.count);
	const struct daisy_filter *never;

	rcu_read_lock();
	never = daisy_never_list(filter, DAISY_KEY_IP);
	if (never)
		count += READ_ONCE(never->live.records.count);
	rcu_read_unlock();
	return count;
}

void daisy_flows_review(struct work_struct *work)
{
	struct daisy_attached *attachment =
		container_of(to_delayed_work(work), struct daisy_attached, review.work);
	struct daisy_flow_review *review = &attachment->review;
	u32 live_count = count_live_entries(attachment->filter);
	const u64 now = get_jiffies_64();

	if (now < review->rest_until) {
		queue_delayed_work(daisy_workqueue, &review->work, review->rest_until - now);
	} else if (atomic_xchg(&review->due, false) || live_count != review->live_count) {
		review->live_count = live_count;
		WRITE_ONCE(review->rests_on_allowance, false);
		end_flows(attachment);
	} else if (READ_ONCE(review->rests_on_allowance)) {
		queue_delayed_work(daisy_workqueue, &review->work, HZ);
	}
}

unsigned int daisy_hook_offloaded(void *priv, struct sk_buff *skb,
				  const struct nf_hook_state *state)
{
	struct daisy_attached *attachment = priv;
	typeof(delete_flow) delete_one;
	enum ip_conntrack_info info;
	struct nf_conn *flow = nf_ct_get(skb, &info);

	if (likely(!flow || !is_in_flowtable(flow)))
		return NF_ACCEPT;
	/* Pairs with end_flows(). */
	smp_mb();
	note_offloading(&attachment->review);
	/* This packet has passed, but perhaps by an allowance, whose end must be watched for. */
	if (!would_drop_at(attachment, flow, CTINFO2DIR(info), state->in) &&
	    !would_drop_at(attachment, flow, !CTINFO2DIR(info), state->out))
		return NF_ACCEPT;
	delete_one = READ_ONCE(delete_flow);
	if (delete_one)
		delete_one(flow, 0, 0);
	return NF_ACCEPT;
}

/* Flowtables leave alone what has room for a helper, as its packets must be read. */
void daisy_flows_keep_dns(const struct sk_buff *skb)
{
	typeof(extend_flow) extend = READ_ONCE(extend_flow);
	enum ip_conntrack_info info;
	struct nf_conn *flow = nf_ct_get(skb, &info);

	if (daisy_conntrack_was_sent_to(skb, DAISY_DNS_PORT) && !skb->sk && extend &&
	    !nf_ct_is_confirmed(flow) && !nf_ct_ext_exist(flow, NF_CT_EXT_HELPER))
		extend(flow, GFP_ATOMIC);
}

/* Conntrack may be loaded anew at any time, but always before the flowtable's module comes. */
static int module_event(struct notifier_block *block, unsigned long event, void *module)
{
	daisy_look_up(delete_flow, nf_ct_delete);
	if (!daisy_look_up(extend_flow, nf_ct_helper_ext_add))
		WRITE_ONCE(extend_flow, NULL);
	return NOTIFY_DONE;
}

static struct notifier_block module_notifier = { .notifier_call = module_event };

int daisy_flows_init(void)
{
	int err = register_module_notifier(&module_notifier);

	module_event(NULL, 0, NULL);
	return err;
}

void daisy_flows_exit(void)
{
	unregister_module_notifier(&module_notifier);
}

#else

void daisy_flows_keep_dns(const struct sk_buff *skb)
{
}

void daisy_flows_review(struct work_struct *work)
{
}

int daisy_flows_init(void)
{
	return 0;
}

void daisy_flows_exit(void)
{
}

#endif

// SPDX-License-Identifier: GPL-2.0-only
#include <linux/kmod.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <net/netfilter/nf_log.h>

#include "../packet/answers.h"
#include "../packet/askers.h"
#include "../packet/flows.h"
#include "../packet/hooks.h"
#include "attachments.h"

/* Each attachment logs this many packets in five seconds. */
#define LOG_BURST 10

static int hold_logger(struct netlink_ext_ack *extack)
{
	if (!nf_logger_find_get(NFPROTO_INET, NF_LOG_TYPE_LOG))
		return 0;
	request_module("nf_log_syslog");
	if (!nf_logger_find_get(NFPROTO_INET, NF_LOG_TYPE_LOG))
		return 0;
	return daisy_refuse(extack, -EOPNOTSUPP, "logging needs the module nf_log_syslog");
}

static int hold_services(struct daisy_attached *attachment, struct netlink_ext_ack *extack)
{
	const struct daisy_policy *policy = &attachment->policy;
	int err;

	if (policy->flags & DAISY_ATTACH_LOG && policy->hook != DAISY_HOOK_XDP) {
		err = hold_logger(extack);
		if (err)
			return err;
		attachment->holds_logger = true;
	}
	if (daisy_needs_conntrack(policy)) {
		err = daisy_conntrack_get(attachment->net, extack);
		if (err)
			return err;
		attachment->holds_conntrack = true;
	}
	if (daisy_replies(policy)) {
		struct daisy_replier *replier = daisy_replier_create(extack);

		if (IS_ERR(replier))
			return PTR_ERR(replier);
		attachment->replier = replier;
	}
	return 0;
}

static int equip(struct daisy_attached *attachment, size_t size, struct netlink_ext_ack *extack)
{
	const struct daisy_policy *policy = &attachment->policy;
	size_t memory = kmalloc_size_roundup(size) +
			num_possible_cpus() * sizeof(struct daisy_counters) +
			(daisy_replies(policy) ? DAISY_REPLIER_BYTES : 0) +
			(daisy_needs_askers(policy) ? sizeof(*attachment->askers) : 0);
	int err = daisy_devices_open(&attachment->devices, attachment->net, policy);

	err = err ?: daisy_charge_patiently(memory, extack);
	if (err)
		return err;
	attachment->memory = memory;
	if (daisy_needs_askers(policy)) {
		attachment->askers = kvzalloc(sizeof(*attachment->askers), GFP_KERNEL_ACCOUNT);
		if (!attachment->askers)
			return -ENOMEM;
	}
	attachment->counters = daisy_counters_alloc();
	return attachment->counters ? hold_services(attachment, extack) : -ENOMEM;
}

/* Returns the end of the copy. */
static char *keep_clients(struct daisy_clients *clients, char *room)
{
	if (clients->count)
		clients->prefixes = memcpy(room, clients->prefixes, daisy_clients_size(clients));
	return room + daisy_clients_size(clients);
}

int daisy_attachment_create(struct net *net, const struct daisy_policy *policy,
			    struct list_head *loose, struct netlink_ext_ack *extack)
{
	size_t labels_size = policy->labels ? strlen(policy->labels) + 1 : 0;
	const char *why = daisy_policy_check(policy);
	struct daisy_attached *attachment;
	size_t size = struct_size(attachment, lists,
				  labels_size + daisy_clients_size(&policy->clients) +
					  daisy_clients_size(&policy->except_clients));
	char *room;

	if (why)
		return daisy_refuse(extack, -EINVAL, why);
	attachment = kzalloc(size, GFP_KERNEL_ACCOUNT);
	if (!attachment)
		return -ENOMEM;
	if (!try_module_get(THIS_MODULE)) {
		kfree(attachment);
		return daisy_refuse(extack, -ENODEV, "the module is being unloaded");
	}
	list_add_tail(&attachment->in_filter, loose);
	attachment->net = net;
	attachment->policy = *policy;
	room = keep_clients(&attachment->policy.clients, attachment->lists);
	room = keep_clients(&attachment->policy.except_clients, room);
	if (policy->labels)
		attachment->policy.labels = memcpy(room, policy->labels, labels_size);
	INIT_DELAYED_WORK(&attachment->review.work, daisy_flows_review);
	ratelimit_state_init(&attachment->log_limit, 5 * HZ, LOG_BURST);
	/* No "callbacks suppressed" in the log: the counters tell how many there were. */
	ratelimit_set_flags(&attachment->log_limit, RATELIMIT_MSG_ON_RELEASE);
	return equip(attachment, size, extack);
}

/* Once as it is detached, so that the filter's totals never fall, and again for the stragglers. */
static void hand_over_counts(struct daisy_attached *attachment)
{
	struct daisy_counters sum = {};

	daisy_counters_add_up(&sum, attachment->counters);
	for (int i = 0; i < DAISY_COUNTERS; i++)
		daisy_count(attachment->filter->counters, i,
			    sum.count[i] - attachment->handed_over.count[i]);
	attachment->handed_over = sum;
}

static void attachment_free(struct daisy_attached *attachment)
{
	cancel_delayed_work_sync(&attachment->review.work);
	daisy_devices_close(&attachment->devices);
	if (attachment->filter) {
		hand_over_counts(attachment);
		daisy_filter_put(attachment->filter);
	}
	if (attachment->holds_conntrack)
		daisy_conntrack_put(attachment->net);
	if (attachment->holds_logger)
		nf_logger_put(NFPROTO_INET, NF_LOG_TYPE_LOG);
	daisy_replier_free(attachment->replier);
	kvfree(attachment->askers);
	free_percpu(attachment->counters);
	list_del(&attachment->in_filter);
	daisy_uncharge(attachment->memory);
	kfree(attachment);
	/* Unloading waits for each caller: netlink, the workqueue, a namespace's exit. */
	module_put(THIS_MODULE);
}

void daisy_attachments_free(struct list_head *loose)
{
	struct daisy_attached *attachment, *next;
	bool had_hooks = false;

	list_for_each_entry(attachment, loose, in_filter)
		had_hooks |= !!attachment->filter;
	lockdep_assert_not_held(&daisy_lock);
	if (had_hooks)
		synchronize_net();
	list_for_each_entry_safe(attachment, next, loose, in_filter)
		attachment_free(attachment);
}

int daisy_attachment_hook(struct daisy_attached *attachment, struct daisy_filter *filter,
			  struct netlink_ext_ack *extack)
{
	int err;

	daisy_filter_get(filter);
	attachment->filter = filter;
	err = daisy_hooks_add(attachment);
	return err ? daisy_refuse(extack, err, "netfilter could not add the hook") : 0;
}

void daisy_attachment_unhook(struct daisy_attached *attachment, struct list_head *loose)
{
	struct daisy_binding *binding = daisy_attachment_binding(attachment);

	RCU_INIT_POINTER(attachment->binding, NULL);
	daisy_binding_put(binding);
	daisy_binding_put(attachment->fallback);
	attachment->fallback = NULL;
	daisy_hooks_remove(attachment);
	hand_over_counts(attachment);
	list_move(&attachment->in_filter, loose);
}

size_t daisy_attachment_memory(const struct daisy_attached *attachment)
{
	const struct daisy_binding *now = daisy_attachment_binding(attachment);
	const struct daisy_binding *then = attachment->fallback;

	return attachment->memory + (now ? now->memory : 0) +
	       (then && then != now ? then->memory : 0);
}

static u32 sample_capacity(const struct daisy_binding *binding)
{
	return binding ? daisy_sample_capacity(binding->policy.flags) : 0;
}

u32 daisy_attachments_sample(const struct daisy_filter *filter)
{
	const struct daisy_attached *attachment;
	u32 most = 0;

	list_for_each_entry(attachment, &filter->attachments, in_filter) {
		most = max(most, sample_capacity(daisy_attachment_binding(attachment)));
		most = max(most, sample_capacity(attachment->fallback));
	}
	return most;
}

static void review_flows(struct daisy_filter *filter)
{
	struct daisy_attached *attachment;

	list_for_each_entry(attachment, &filter->attachments, in_filter)
		daisy_flows_review_soon(attachment);
}

void daisy_attachments_review_all_flows(struct net *net)
{
	struct daisy_filter *filter;

	list_for_each_entry(filter, daisy_filters_of(net), in_net)
		review_flows(filter);
}

void daisy_attachments_review_flows(struct daisy_filter *filter)
{
	if (filter->net && daisy_name_is_reserved(filter->name))
		daisy_attachments_review_all_flows(filter->net);
	else
		review_flows(filter);
}

// SPDX-License-Identifier: GPL-2.0-only
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <linux/kmod.h>
#include <linux/netdevice.h>
#include <linux/slab.h>
#include <net/netfilter/nf_log.h>

#include "attachment.h"
#include "conntrack.h"
#include "hook.h"

/* Each attachment logs this many packets in five seconds. */
#define LOG_BURST 10

static int check_mark(const struct daisy_policy *policy, struct netlink_ext_ack *extack)
{
	bool by_value = policy->action == DAISY_ACTION_MARK_VALUE;
	u32 run;

	if (policy->action != DAISY_ACTION_MARK && !by_value) {
		if (policy->mark || policy->mask)
			return daisy_refuse(extack, -EINVAL, "this action sets no mark");
		return 0;
	}
	if (!policy->mask)
		return daisy_refuse(extack, -EINVAL, "the mask of a mark must not be zero");
	if (policy->mark & ~policy->mask)
		return daisy_refuse(extack, -EINVAL, "the mark has bits outside its mask");
	run = policy->mask >> __ffs(policy->mask);
	if (by_value && (policy->mark || run & (run + 1)))
		return daisy_refuse(extack, -EINVAL,
				    "mark-value takes only a mask, which is one run of bits");
	return 0;
}

static int check_edition(const struct daisy_policy *policy, const struct daisy_edition *edition,
			 u32 force, struct netlink_ext_ack *extack)
{
	const struct daisy_traits *traits = &edition->image.traits;
	bool by_value = policy->action == DAISY_ACTION_MARK_VALUE;
	const char *why = NULL;

	if (policy->match == DAISY_MATCH_DNS && traits->key_type != DAISY_KEY_DOMAIN)
		why = "an attachment that matches dns needs a filter of domains; use --key domain, or detach";
	else if (policy->match != DAISY_MATCH_DNS && traits->key_type != DAISY_KEY_IP)
		why = "an attachment that matches src or dst needs a filter of addresses; use --key ip, or detach";
	else if (daisy_edition_needs_scores(edition))
		why = "packets have no scores, so a filter of the model caller cannot be attached";
	else if (by_value && !daisy_edition_is_map(edition))
		why = "an attachment with the action mark-value needs a map; use --layout map, or detach";
	else if (by_value && traits->answers > policy->mask >> __ffs(policy->mask))
		why = "the map has more labels than the mask of mark-value can hold; widen the mask";
	if (why)
		return daisy_refuse(extack, -EPROTOTYPE, why);

	if (policy->action == DAISY_ACTION_ALLOW_ONLY && !(force & DAISY_FORCE_RATE) &&
	    le64_to_cpu(edition->image.header->max_fpr) > DAISY_RATE_2_TO_MINUS_32)
		return daisy_refuse(extack, -ERANGE,
				    "allow-only lets false positives in, and this image's worst rate exceeds 2^-32");
	return 0;
}

int daisy_attachments_check(const struct daisy_filter *filter, const struct daisy_edition *edition,
			    u32 force, struct netlink_ext_ack *extack)
{
	const struct daisy_attachment *attachment;

	list_for_each_entry(attachment, &filter->attachments, in_filter) {
		int err = check_edition(&attachment->policy, edition, force, extack);

		if (err)
			return err;
	}
	return 0;
}

static int hold_logger(struct netlink_ext_ack *extack)
{
	if (!nf_logger_find_get(NFPROTO_INET, NF_LOG_TYPE_LOG))
		return 0;
	request_module("nf_log_syslog");
	if (!nf_logger_find_get(NFPROTO_INET, NF_LOG_TYPE_LOG))
		return 0;
	return daisy_refuse(extack, -EOPNOTSUPP, "logging needs the module nf_log_syslog");
}

static int hold_services(struct daisy_attachment *attachment, struct netlink_ext_ack *extack)
{
	const struct daisy_policy *policy = &attachment->policy;
	int err;

	if (policy->flags & DAISY_ATTACH_LOG) {
		err = hold_logger(extack);
		if (err)
			return err;
		attachment->holds_logger = true;
	}
	/* A DNS query is never a reply. */
	if (policy->action == DAISY_ACTION_ALLOW_ONLY && policy->match != DAISY_MATCH_DNS) {
		err = daisy_conntrack_get(attachment->net, extack);
		if (err)
			return err;
		attachment->holds_conntrack = true;
	}
	return 0;
}

struct daisy_attachment *daisy_attachment_create(struct net *net, const struct daisy_policy *policy,
						 struct netlink_ext_ack *extack)
{
	struct daisy_attachment *attachment;
	int err = check_mark(policy, extack);

	if (err)
		return ERR_PTR(err);
	attachment = kzalloc(sizeof(*attachment), GFP_KERNEL_ACCOUNT);
	if (!attachment)
		return ERR_PTR(-ENOMEM);
	attachment->net = net;
	attachment->policy = *policy;
	ratelimit_state_init(&attachment->log_limit, 5 * HZ, LOG_BURST);
	/* No "callbacks suppressed" in the log: the counters tell how many there were. */
	ratelimit_set_flags(&attachment->log_limit, RATELIMIT_MSG_ON_RELEASE);

	attachment->counters = daisy_counters_alloc();
	err = attachment->counters ? hold_services(attachment, extack) : -ENOMEM;
	if (err) {
		daisy_attachment_free(attachment);
		return ERR_PTR(err);
	}
	return attachment;
}

void daisy_attachment_free(struct daisy_attachment *attachment)
{
	if (attachment->holds_conntrack)
		daisy_conntrack_put(attachment->net);
	if (attachment->holds_logger)
		nf_logger_put(NFPROTO_INET, NF_LOG_TYPE_LOG);
	free_percpu(attachment->counters);
	kfree(attachment);
}

static bool selects(const struct daisy_selector *selector, const struct daisy_policy *policy)
{
	const struct daisy_policy *want = &selector->policy;
	u32 different = (want->action != policy->action) << DAISY_A_ATTACH_ACTION |
			(want->match != policy->match) << DAISY_A_ATTACH_MATCH |
			(want->hook != policy->hook) << DAISY_A_ATTACH_HOOK |
			(want->device != policy->device) << DAISY_A_ATTACH_DEVICE |
			(want->mark != policy->mark) << DAISY_A_ATTACH_MARK |
			(want->mask != policy->mask) << DAISY_A_ATTACH_MASK |
			!!(want->flags & ~policy->flags) << DAISY_A_ATTACH_FLAGS;

	return !(different & selector->given);
}

static void take_off(struct daisy_attachment *attachment, struct list_head *gone)
{
	nf_unregister_net_hooks(attachment->net, attachment->hooks, attachment->hook_count);
	list_move(&attachment->in_filter, gone);
}

/*
 * Waiting for the last packets makes a hook's work simple: as long as it can
 * run, its filter has an image, and one that suits it.
 */
static u32 free_taken_off(struct daisy_filter *filter, struct list_head *gone)
{
	struct daisy_attachment *attachment, *next;
	struct daisy_counters sum = {};
	u32 count = 0;

	if (list_empty(gone))
		return 0;
	synchronize_net();
	list_for_each_entry_safe(attachment, next, gone, in_filter) {
		daisy_counters_add_up(&sum, attachment->counters);
		daisy_attachment_free(attachment);
		count++;
	}
	for (int i = 0; i < DAISY_COUNTERS; i++)
		daisy_count(filter->counters, i, sum.count[i]);
	return count;
}

u32 daisy_detach(struct daisy_filter *filter, const struct daisy_selector *selector)
{
	struct daisy_attachment *attachment, *next;
	LIST_HEAD(gone);

	lockdep_assert_held(&daisy_lock);
	list_for_each_entry_safe(attachment, next, &filter->attachments, in_filter)
		if (selects(selector, &attachment->policy))
			take_off(attachment, &gone);
	return free_taken_off(filter, &gone);
}

static void schedule_undo(struct daisy_filter *filter)
{
	const struct daisy_attachment *attachment;
	ktime_t first = KTIME_MAX;

	list_for_each_entry(attachment, &filter->attachments, in_filter)
		if (attachment->undo)
			first = min(first, attachment->deadline);
	if (first != KTIME_MAX)
		mod_delayed_work(daisy_workqueue, &filter->undo_work,
				 msecs_to_jiffies(clamp_t(s64, ktime_ms_delta(first, ktime_get()),
							  1, INT_MAX)));
}

void daisy_undo_unconfirmed(struct work_struct *work)
{
	struct daisy_filter *filter =
		container_of(to_delayed_work(work), struct daisy_filter, undo_work);
	struct daisy_attachment *attachment, *next;
	LIST_HEAD(gone);

	mutex_lock(&daisy_lock);
	list_for_each_entry_safe(attachment, next, &filter->attachments, in_filter) {
		if (!attachment->undo || attachment->deadline > ktime_get())
			continue;
		pr_warn("an attachment of %s was not confirmed in time, and is undone\n",
			filter->name);
		if (attachment->undo == DAISY_UNDO_DETACH)
			take_off(attachment, &gone);
		else
			WRITE_ONCE(attachment->policy.flags, attachment->former_flags);
		attachment->undo = DAISY_UNDO_NOTHING;
	}
	free_taken_off(filter, &gone);
	schedule_undo(filter);
	mutex_unlock(&daisy_lock);
}

/* A second unconfirmed change moves the deadline; undoing still goes back to before the first. */
static void await_confirmation(struct daisy_attachment *attachment, enum daisy_undo undo, u32 ms)
{
	if (!ms)
		return;
	if (!attachment->undo) {
		attachment->undo = undo;
		attachment->former_flags = attachment->policy.flags;
	}
	attachment->deadline = ktime_add_ms(ktime_get(), ms);
	schedule_undo(attachment->filter);
}

u32 daisy_confirm(struct daisy_filter *filter)
{
	struct daisy_attachment *attachment;
	u32 count = 0;

	list_for_each_entry(attachment, &filter->attachments, in_filter) {
		count += attachment->undo != DAISY_UNDO_NOTHING;
		attachment->undo = DAISY_UNDO_NOTHING;
	}
	return count;
}

static bool take_flags(struct daisy_attachment *present, struct daisy_attachment *wanted,
		       u32 confirm_ms)
{
	if (present->policy.flags == wanted->policy.flags)
		return false;
	if (!present->holds_logger)
		swap(present->holds_logger, wanted->holds_logger);
	await_confirmation(present, DAISY_UNDO_FLAGS, confirm_ms);
	WRITE_ONCE(present->policy.flags, wanted->policy.flags);
	return true;
}

static int hook_up(struct daisy_filter *filter, struct daisy_attachment *attachment,
		   struct netlink_ext_ack *extack)
{
	int err;

	attachment->filter = filter;
	daisy_hooks_prepare(attachment);
	err = nf_register_net_hooks(attachment->net, attachment->hooks, attachment->hook_count);
	if (err) {
		/* The first of two hooks may have been at work. */
		synchronize_net();
		attachment->filter = NULL;
		return daisy_refuse(extack, err, "netfilter could not add the hook");
	}
	list_add_tail(&attachment->in_filter, &filter->attachments);
	return 0;
}

int daisy_attach(struct daisy_filter *filter, struct daisy_attachment *attachment, u32 force,
		 u32 confirm_ms, struct netlink_ext_ack *extack)
{
	const struct daisy_policy *policy = &attachment->policy;
	const struct daisy_selector alike = { *policy, (u32)~BIT(DAISY_A_ATTACH_FLAGS) };
	struct daisy_attachment *present;
	u32 count = 0;
	int err;

	if (policy->hook == DAISY_HOOK_INGRESS && !policy->device)
		return daisy_refuse(extack, -EINVAL, "the ingress hook needs a device");
	list_for_each_entry(present, &filter->attachments, in_filter) {
		if (selects(&alike, &present->policy))
			return take_flags(present, attachment, confirm_ms);
		count++;
	}
	if (count >= DAISY_ATTACHMENTS_MAX)
		return daisy_refuse(extack, -ENOSPC, "a filter has at most 64 attachments");

	err = check_edition(policy, daisy_filter_edition(filter), force, extack);
	if (!err)
		err = hook_up(filter, attachment, extack);
	if (err)
		return err;
	await_confirmation(attachment, DAISY_UNDO_DETACH, confirm_ms);
	return true;
}

/* This event also comes when a device moves to another namespace. */
static int device_event(struct notifier_block *block, unsigned long event, void *info)
{
	const struct daisy_selector on_device = {
		.policy.device = netdev_notifier_info_to_dev(info),
		.given = BIT(DAISY_A_ATTACH_DEVICE),
	};
	struct daisy_filter *filter;

	if (event != NETDEV_UNREGISTER)
		return NOTIFY_DONE;
	mutex_lock(&daisy_lock);
	list_for_each_entry(filter, daisy_filters_of(dev_net(on_device.policy.device)), in_net)
		daisy_detach(filter, &on_device);
	mutex_unlock(&daisy_lock);
	return NOTIFY_DONE;
}

static struct notifier_block device_notifier = { .notifier_call = device_event };

int daisy_attachments_init(void)
{
	return register_netdevice_notifier(&device_notifier);
}

void daisy_attachments_exit(void)
{
	unregister_netdevice_notifier(&device_notifier);
}

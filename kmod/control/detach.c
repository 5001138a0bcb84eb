// SPDX-License-Identifier: GPL-2.0-only
#include <net/net_namespace.h>

#include "../module.h"
#include "detach.h"
#include "undo.h"

static bool is_selected(const struct daisy_attached *attachment,
			const struct daisy_selector *selector)
{
	const struct daisy_binding *binding = daisy_attachment_binding(attachment) ?:
						      attachment->fallback;

	return !(daisy_policy_differences(&selector->policy, &binding->policy) & selector->given) &&
	       !(selector->policy.flags & ~binding->policy.flags);
}

u32 daisy_detach(struct daisy_filter *filter, const struct daisy_selector *selector,
		 struct list_head *loose)
{
	struct daisy_attached *attachment, *following;
	u32 count = 0;

	list_for_each_entry_safe(attachment, following, &filter->attachments, in_filter) {
		if (!is_selected(attachment, selector))
			continue;
		daisy_attachment_unhook(attachment, loose);
		count++;
	}
	if (count)
		filter->revision++;
	daisy_undo_settle(filter, loose);
	return count;
}

int daisy_destroy(struct daisy_filter *filter, struct list_head *loose,
		  struct netlink_ext_ack *extack)
{
	const bool outranks_all = daisy_name_is_reserved(filter->name);
	const struct daisy_attached *attachment;
	struct net *net = filter->net;

	list_for_each_entry(attachment, &filter->attachments, in_filter)
		if (daisy_attachment_binding(attachment))
			return daisy_refuse(extack, -EBUSY,
					    "the filter is attached; detach it first");
	if (filter->rules)
		return daisy_refuse(extack, -EBUSY,
				    "a firewall rule uses the filter; delete the rule first");
	daisy_undo_confirm(filter, loose);
	daisy_filter_unlist(filter);
	if (outranks_all)
		daisy_attachments_review_all_flows(net);
	return 0;
}

/* As pre_exit, this runs while conntrack, the devices and the filters are still there. */
static void __net_exit namespace_detach(struct net *net)
{
	struct daisy_filter *filter;
	LIST_HEAD(loose);

	mutex_lock(&daisy_lock);
	list_for_each_entry(filter, daisy_filters_of(net), in_net) {
		daisy_detach(filter, &(struct daisy_selector){}, &loose);
		daisy_undo_confirm(filter, &loose);
	}
	mutex_unlock(&daisy_lock);
	daisy_attachments_free(&loose);
}

static struct pernet_operations namespace_ops = { .pre_exit = namespace_detach };

int daisy_detach_init(void)
{
	return register_pernet_subsys(&namespace_ops);
}

void daisy_detach_exit(void)
{
	unregister_pernet_subsys(&namespace_ops);
}

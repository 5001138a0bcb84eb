// SPDX-License-Identifier: GPL-2.0-only
/* ATTACH, DETACH and CONFIRM. */
#include <linux/netdevice.h>
#include <linux/rtnetlink.h>

#include "request.h"

#define REQUIRED (BIT(DAISY_A_ATTACH_ACTION) | BIT(DAISY_A_ATTACH_MATCH) | BIT(DAISY_A_ATTACH_HOOK))
#define POLICY                                                              \
	(REQUIRED | BIT(DAISY_A_ATTACH_DEVICE) | BIT(DAISY_A_ATTACH_MARK) | \
	 BIT(DAISY_A_ATTACH_MASK) | BIT(DAISY_A_ATTACH_FLAGS))

static int put_policy(struct sk_buff *skb, const struct daisy_policy *policy)
{
	char device[IFNAMSIZ];

	if (policy->device) {
		/* Without RTNL it can be renamed under us, so measure a copy. */
		strscpy(device, policy->device->name, sizeof(device));
		if (nla_put_string(skb, DAISY_A_ATTACH_DEVICE, device))
			return -EMSGSIZE;
	}
	if (nla_put_u8(skb, DAISY_A_ATTACH_ACTION, policy->action) ||
	    nla_put_u8(skb, DAISY_A_ATTACH_MATCH, policy->match) ||
	    nla_put_u8(skb, DAISY_A_ATTACH_HOOK, policy->hook) ||
	    (policy->action == DAISY_ACTION_MARK &&
	     nla_put_u32(skb, DAISY_A_ATTACH_MARK, policy->mark)) ||
	    (policy->mask && nla_put_u32(skb, DAISY_A_ATTACH_MASK, policy->mask)))
		return -EMSGSIZE;
	return nla_put_u32(skb, DAISY_A_ATTACH_FLAGS, policy->flags);
}

int daisy_nl_put_attachment(struct sk_buff *skb, const struct daisy_attachment *attachment)
{
	s64 left_ms = max_t(s64, ktime_ms_delta(attachment->deadline, ktime_get()), 1);
	struct nlattr *nest = nla_nest_start(skb, DAISY_A_ATTACHMENT);
	struct daisy_counters counters = {};

	daisy_counters_add_up(&counters, attachment->counters);
	if (!nest || put_policy(skb, &attachment->policy) ||
	    (attachment->undo && nla_put_u32(skb, DAISY_A_ATTACH_CONFIRM_MS, left_ms)) ||
	    daisy_nl_put_counters(skb, DAISY_A_ATTACH_COUNTERS, &counters))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

/* All but the device. */
static struct daisy_policy policy_from(struct nlattr **attrs)
{
	return (struct daisy_policy){
		.action = daisy_nl_u8(attrs[DAISY_A_ATTACH_ACTION]),
		.match = daisy_nl_u8(attrs[DAISY_A_ATTACH_MATCH]),
		.hook = daisy_nl_u8(attrs[DAISY_A_ATTACH_HOOK]),
		.mark = daisy_nl_u32(attrs[DAISY_A_ATTACH_MARK]),
		.mask = daisy_nl_u32(attrs[DAISY_A_ATTACH_MASK]),
		.flags = daisy_nl_u32(attrs[DAISY_A_ATTACH_FLAGS]),
	};
}

/* The result is good under RTNL; otherwise only to compare with an attachment's. */
static int find_device(const struct daisy_request *request, const struct nlattr *name,
		       struct daisy_policy *policy)
{
	if (!name || !*(const char *)nla_data(name))
		return 0;
	rcu_read_lock();
	policy->device = dev_get_by_name_rcu(request->net, nla_data(name));
	rcu_read_unlock();
	if (!policy->device)
		return daisy_refuse(request->extack, -ENODEV, "no network device has that name");
	return 0;
}

/* Takes @attachment, whatever comes of it. */
static int attach(struct daisy_request *request, struct daisy_attachment *attachment,
		  struct nlattr **attrs)
{
	int result = find_device(request, attrs[DAISY_A_ATTACH_DEVICE], &attachment->policy);

	mutex_lock(&daisy_lock);
	if (!result)
		result = daisy_nl_find_filter(request, true);
	if (!result)
		result = daisy_attach(request->filter, attachment,
				      daisy_nl_u32(request->attrs[DAISY_A_FORCE]),
				      daisy_nl_u32(attrs[DAISY_A_ATTACH_CONFIRM_MS]),
				      request->extack);
	if (!attachment->filter)
		daisy_attachment_free(attachment);
	mutex_unlock(&daisy_lock);
	return result;
}

int daisy_nl_attach(struct daisy_request *request)
{
	struct nlattr *attrs[__DAISY_A_ATTACH_COUNT];
	struct daisy_attachment *attachment;
	struct daisy_policy policy;
	int result;

	result = daisy_nl_open_nest(attrs, ARRAY_SIZE(attrs), request->attrs[DAISY_A_ATTACHMENT],
				    REQUIRED, POLICY | BIT(DAISY_A_ATTACH_CONFIRM_MS),
				    request->extack);
	if (result)
		return result;
	policy = policy_from(attrs);
	attachment = daisy_attachment_create(request->net, &policy, request->extack);
	if (IS_ERR(attachment))
		return PTR_ERR(attachment);

	/* The device must not leave before we would hear of it. */
	rtnl_lock();
	result = attach(request, attachment, attrs);
	rtnl_unlock();
	return result < 0 ? result : daisy_nl_reply_count(request, result);
}

static int read_selector(const struct daisy_request *request, struct daisy_selector *selector)
{
	struct nlattr *attrs[__DAISY_A_ATTACH_COUNT];
	int err;

	err = daisy_nl_open_nest(attrs, ARRAY_SIZE(attrs), request->attrs[DAISY_A_ATTACHMENT], 0,
				 POLICY, request->extack);
	if (err)
		return err;
	selector->policy = policy_from(attrs);
	for (int type = 0; type < ARRAY_SIZE(attrs); type++)
		if (attrs[type])
			selector->given |= BIT(type);
	return find_device(request, attrs[DAISY_A_ATTACH_DEVICE], &selector->policy);
}

int daisy_nl_detach(struct daisy_request *request)
{
	struct daisy_selector selector = {};
	int err = request->attrs[DAISY_A_ATTACHMENT] ? read_selector(request, &selector) : 0;

	return err ?: daisy_nl_reply_count(request, daisy_detach(request->filter, &selector));
}

int daisy_nl_confirm(struct daisy_request *request)
{
	return daisy_nl_reply_count(request, daisy_confirm(request->filter));
}

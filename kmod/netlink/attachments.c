// SPDX-License-Identifier: GPL-2.0-only
/* Attachments as attributes, and DETACH. */
#include "../control/detach.h"
#include "../control/undo.h"
#include "request.h"

#define REQUIRED (BIT(DAISY_A_ATTACH_ACTION) | BIT(DAISY_A_ATTACH_MATCH) | BIT(DAISY_A_ATTACH_HOOK))
#define POLICY                                                                                 \
	(REQUIRED | BIT(DAISY_A_ATTACH_DEVICE) | BIT(DAISY_A_ATTACH_MARK) |                    \
	 BIT(DAISY_A_ATTACH_MASK) | BIT(DAISY_A_ATTACH_FLAGS) | BIT(DAISY_A_ATTACH_PROTOCOL) | \
	 BIT(DAISY_A_ATTACH_PORTS) | BIT(DAISY_A_ATTACH_NEW) | BIT(DAISY_A_ATTACH_LABELS) |    \
	 BIT(DAISY_A_ATTACH_CLIENTS) | BIT(DAISY_A_ATTACH_EXCEPT_CLIENTS))

static bool put_clients(struct sk_buff *skb, int type, const struct daisy_clients *clients)
{
	return clients->count && nla_put(skb, type, daisy_clients_size(clients), clients->prefixes);
}

static int put_narrowing(struct sk_buff *skb, const struct daisy_policy *policy)
{
	const struct daisy_ports *ports = &policy->ports;

	return (policy->protocol && nla_put_u8(skb, DAISY_A_ATTACH_PROTOCOL, policy->protocol)) ||
	       (ports->count && nla_put(skb, DAISY_A_ATTACH_PORTS,
					ports->count * sizeof(*ports->ranges), ports->ranges)) ||
	       (policy->only_new && nla_put_u8(skb, DAISY_A_ATTACH_NEW, 1)) ||
	       put_clients(skb, DAISY_A_ATTACH_CLIENTS, &policy->clients) ||
	       put_clients(skb, DAISY_A_ATTACH_EXCEPT_CLIENTS, &policy->except_clients) ||
	       (policy->labels && nla_put_string(skb, DAISY_A_ATTACH_LABELS, policy->labels));
}

static int put_policy(struct sk_buff *skb, const struct daisy_policy *policy)
{
	if ((*policy->device && nla_put_string(skb, DAISY_A_ATTACH_DEVICE, policy->device)) ||
	    nla_put_u8(skb, DAISY_A_ATTACH_ACTION, policy->action) ||
	    nla_put_u8(skb, DAISY_A_ATTACH_MATCH, policy->match) ||
	    nla_put_u8(skb, DAISY_A_ATTACH_HOOK, policy->hook) ||
	    (policy->action == DAISY_ACTION_MARK &&
	     nla_put_u32(skb, DAISY_A_ATTACH_MARK, policy->mark)) ||
	    (policy->mask && nla_put_u32(skb, DAISY_A_ATTACH_MASK, policy->mask)) ||
	    put_narrowing(skb, policy))
		return -EMSGSIZE;
	return nla_put_u32(skb, DAISY_A_ATTACH_FLAGS, policy->flags);
}

static int put_coverage(struct sk_buff *skb, struct daisy_attached *attachment)
{
	struct daisy_device_report coverage;

	daisy_devices_describe(&attachment->devices, &coverage);
	if (READ_ONCE(attachment->zones.overflowed))
		coverage.gaps |= DAISY_GAP_ZONES;
	for (u32 i = 0; i < min_t(u32, coverage.count, DAISY_COVERED_NAMES); i++)
		if (nla_put_string(skb, DAISY_A_ATTACH_COVERED, coverage.names[i]))
			return -EMSGSIZE;
	if (coverage.count && nla_put_u32(skb, DAISY_A_ATTACH_COVERED_COUNT, coverage.count))
		return -EMSGSIZE;
	return nla_put_u32(skb, DAISY_A_ATTACH_GAPS, coverage.gaps);
}

int daisy_nl_put_attachment(struct sk_buff *skb, struct daisy_attached *attachment)
{
	const struct daisy_binding *binding = daisy_attachment_binding(attachment);
	u32 left_ms = daisy_deadline_left_ms(&attachment->filter->undo.deadline);
	struct nlattr *nest = nla_nest_start(skb, DAISY_A_ATTACHMENT);
	struct daisy_counters counters = {};

	daisy_counters_add_up(&counters, attachment->counters);
	if (!nest || put_policy(skb, &binding->policy) || put_coverage(skb, attachment) ||
	    (daisy_undo_changes(attachment) &&
	     nla_put_u32(skb, DAISY_A_ATTACH_CONFIRM_MS, left_ms)) ||
	    daisy_nl_put_counters(skb, DAISY_A_ATTACH_COUNTERS, &counters))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

/* An alternative name can be too long to keep. It then stands for the device's own. */
static int read_device(const struct daisy_request *request, const char *name, char *kept)
{
	const struct net_device *device;

	if (!*name || dev_valid_name(name)) {
		strscpy(kept, name, IFNAMSIZ);
		return 0;
	}
	rcu_read_lock();
	device = dev_get_by_name_rcu(request->net, name);
	if (device)
		strscpy(kept, device->name, IFNAMSIZ);
	rcu_read_unlock();
	return device ? 0 :
			daisy_refuse(request->extack, -ENODEV, "no network device has that name");
}

static int read_ports(const struct daisy_request *request, const struct nlattr *attr,
		      struct daisy_ports *ports)
{
	if (nla_len(attr) % sizeof(*ports->ranges))
		return daisy_refuse(request->extack, -EINVAL, "a range of ports is cut short");
	ports->count =
		nla_memcpy(ports->ranges, attr, sizeof(ports->ranges)) / sizeof(*ports->ranges);
	return 0;
}

static int read_clients(const struct daisy_request *request, const struct nlattr *attr,
			struct daisy_clients *clients)
{
	if (!attr)
		return 0;
	if (nla_len(attr) % sizeof(*clients->prefixes))
		return daisy_refuse(request->extack, -EINVAL, "a client is cut short");
	clients->prefixes = nla_data(attr);
	clients->count = nla_len(attr) / sizeof(*clients->prefixes);
	return 0;
}

static int read_policy(const struct daisy_request *request, struct nlattr **attrs,
		       struct daisy_policy *policy)
{
	const struct nlattr *device = attrs[DAISY_A_ATTACH_DEVICE],
			    *ports = attrs[DAISY_A_ATTACH_PORTS];
	const char *labels = attrs[DAISY_A_ATTACH_LABELS] ? nla_data(attrs[DAISY_A_ATTACH_LABELS]) :
							    "";
	int err;

	*policy = (struct daisy_policy){
		.action = daisy_nl_u8(attrs[DAISY_A_ATTACH_ACTION]),
		.match = daisy_nl_u8(attrs[DAISY_A_ATTACH_MATCH]),
		.hook = daisy_nl_u8(attrs[DAISY_A_ATTACH_HOOK]),
		.mark = daisy_nl_u32(attrs[DAISY_A_ATTACH_MARK]),
		.mask = daisy_nl_u32(attrs[DAISY_A_ATTACH_MASK]),
		.flags = daisy_nl_u32(attrs[DAISY_A_ATTACH_FLAGS]),
		.labels = *labels ? labels : NULL,
		.protocol = daisy_nl_u8(attrs[DAISY_A_ATTACH_PROTOCOL]),
		.only_new = daisy_nl_u8(attrs[DAISY_A_ATTACH_NEW]),
	};
	err = ports ? read_ports(request, ports, &policy->ports) : 0;
	err = err ?: read_clients(request, attrs[DAISY_A_ATTACH_CLIENTS], &policy->clients);
	err = err   ?:
		      read_clients(request, attrs[DAISY_A_ATTACH_EXCEPT_CLIENTS],
				   &policy->except_clients);
	if (err)
		return err;
	return device ? read_device(request, nla_data(device), policy->device) : 0;
}

int daisy_nl_read_policy(const struct daisy_request *request, const struct nlattr *nest,
			 struct daisy_policy *policy)
{
	struct nlattr *attrs[__DAISY_A_ATTACH_COUNT];
	int err = daisy_nl_open_nest(attrs, ARRAY_SIZE(attrs), nest, REQUIRED, POLICY,
				     request->extack);

	return err ?: read_policy(request, attrs, policy);
}

static int read_selector(const struct daisy_request *request, struct daisy_selector *selector)
{
	struct nlattr *attrs[__DAISY_A_ATTACH_COUNT];
	int err;

	err = daisy_nl_open_nest(attrs, ARRAY_SIZE(attrs), request->attrs[DAISY_A_ATTACHMENT], 0,
				 POLICY, request->extack);
	if (err)
		return err;
	for (int type = 0; type < ARRAY_SIZE(attrs); type++)
		if (attrs[type])
			selector->given |= BIT(type);
	return read_policy(request, attrs, &selector->policy);
}

int daisy_nl_detach(struct daisy_request *request)
{
	struct daisy_selector selector = {};
	int err = request->attrs[DAISY_A_ATTACHMENT] ? read_selector(request, &selector) : 0;

	if (err)
		return err;
	return daisy_nl_reply_count(request,
				    daisy_detach(request->filter, &selector, &request->loose));
}

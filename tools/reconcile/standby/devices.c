// SPDX-License-Identifier: GPL-2.0-only
#include "libdaisy/stand_in.h"

#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>

#include "base/memory.h"
#include "host/links.h"
#include "reconcile/standby/devices.h"

struct device {
	u32 index, master, lower;
	char name[IF_NAMESIZE];
	char kind[16];
	bool is_covered;
};

static int take_device(struct nl_msg *reply, void *devices)
{
	const struct ifinfomsg *header = nlmsg_data(nlmsg_hdr(reply));
	struct nlattr *has[IFLA_MAX + 1], *kind = NULL;
	struct device *device;

	if (nlmsg_parse(nlmsg_hdr(reply), sizeof(*header), has, IFLA_MAX, NULL) ||
	    !has[IFLA_IFNAME])
		return NL_SKIP;
	device = buffer_extend(devices, sizeof(*device));
	device->index = header->ifi_index;
	nla_strlcpy(device->name, has[IFLA_IFNAME], sizeof(device->name));
	if (has[IFLA_LINKINFO])
		kind = nla_find(nla_data(has[IFLA_LINKINFO]), nla_len(has[IFLA_LINKINFO]),
				IFLA_INFO_KIND);
	if (kind)
		nla_strlcpy(device->kind, kind, sizeof(device->kind));
	if (has[IFLA_MASTER])
		device->master = nla_get_u32(has[IFLA_MASTER]);
	if (has[IFLA_LINK] && !has[IFLA_LINK_NETNSID] && strstr(device->kind, "vlan"))
		device->lower = nla_get_u32(has[IFLA_LINK]);
	return NL_OK;
}

static struct device *find(const struct buffer *devices, u32 index)
{
	struct device *all = (struct device *)devices->data;

	for (size_t i = 0; i < devices->size / sizeof(*all); i++)
		if (all[i].index == index)
			return &all[i];
	return NULL;
}

static void cover(struct covered *covered, struct device *device)
{
	if (!device->is_covered &&
	    !daisy_device_name_matches(covered->names.items[0], device->name))
		text_list_keep(&covered->names, xstrdup(device->name));
	device->is_covered = true;
}

static bool lies_on_covered(const struct buffer *devices, const struct device *device)
{
	/* The kernel stacks no deeper. */
	for (int depth = 0; depth < 8 && (device = find(devices, device->lower)); depth++)
		if (device->is_covered)
			return true;
	return false;
}

struct covered devices_covered(const struct daisy_policy *policy)
{
	struct nl_msg *request = nlmsg_alloc_simple(RTM_GETLINK, NLM_F_DUMP);
	const u32 by_any_name = if_nametoindex(policy->device);
	struct covered covered = { .gaps = DAISY_GAP_ABSENT };
	struct ifinfomsg header = {};
	struct buffer devices = {};
	struct device *all;
	size_t count;

	if (request && !nlmsg_append(request, &header, sizeof(header), NLMSG_ALIGNTO))
		host_ask(NETLINK_ROUTE, request, take_device, &devices);
	all = (struct device *)devices.data;
	count = devices.size / sizeof(*all);
	text_list_keep(&covered.names, xstrdup(policy->device));
	for (size_t i = 0; i < count; i++) {
		struct device *master = find(&devices, all[i].master);

		if (all[i].index != by_any_name &&
		    !daisy_device_name_matches(policy->device, all[i].name))
			continue;
		covered.gaps &= ~DAISY_GAP_ABSENT;
		cover(&covered, &all[i]);
		if (master && (!strcmp(master->kind, "bond") || !strcmp(master->kind, "team")))
			cover(&covered, master);
		else if (master)
			covered.gaps |= DAISY_GAP_ENSLAVED;
	}
	covered.direct = covered.names.count;
	for (size_t i = 0; i < count; i++)
		if ((daisy_ignores_misses(policy) || daisy_hooks_device(policy)) &&
		    lies_on_covered(&devices, &all[i]))
			cover(&covered, &all[i]);
	if (daisy_hooks_device(policy))
		covered.direct = covered.names.count;
	buffer_free(&devices);
	return covered;
}

// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <string.h>
#include <unistd.h>

#include "host/links.h"
#include "packet/policy.h"

#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>
#include <linux/rtnetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>

void host_ask(int protocol, struct nl_msg *request, int (*read)(struct nl_msg *reply, void *result),
	      void *result)
{
	struct nl_sock *socket = nl_socket_alloc();

	if (socket && !nl_connect(socket, protocol) &&
	    !nl_socket_modify_cb(socket, NL_CB_VALID, NL_CB_CUSTOM, read, result) &&
	    nl_send_auto(socket, request) >= 0)
		nl_recvmsgs_default(socket);
	nl_socket_free(socket);
	nlmsg_free(request);
}

static int read_flowtable(struct nl_msg *reply, void *result)
{
	const struct nlattr *flags =
		nlmsg_find_attr(nlmsg_hdr(reply), sizeof(struct nfgenmsg), NFTA_FLOWTABLE_FLAGS);
	enum offload *most = result;

	if (flags && ntohl(nla_get_u32(flags)) & NFT_FLOWTABLE_HW_OFFLOAD)
		*most = OFFLOAD_HARDWARE;
	else if (*most == OFFLOAD_NONE)
		*most = OFFLOAD_SOFTWARE;
	return NL_OK;
}

static bool exists(const char *path)
{
	return !access(path, F_OK);
}

/* Built-in flowtables leave no trace in /sys, but need a built-in conntrack, which does. */
static bool may_have_flowtables(void)
{
	return exists("/sys/module/nf_flow_table") ||
	       (exists("/sys/module/nf_conntrack") &&
		!exists("/sys/module/nf_conntrack/initstate"));
}

enum offload flowtable_offload(void)
{
	struct nfgenmsg every_family = { .version = NFNETLINK_V0 };
	enum offload most = OFFLOAD_NONE;
	struct nl_msg *request;

	if (!may_have_flowtables())
		return most;
	request = nlmsg_alloc_simple(NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETFLOWTABLE, NLM_F_DUMP);
	if (request && !nlmsg_append(request, &every_family, sizeof(every_family), NLMSG_ALIGNTO))
		host_ask(NETLINK_NETFILTER, request, read_flowtable, &most);
	return most;
}

static int read_link(struct nl_msg *reply, void *result)
{
	struct nlattr *attributes[IFLA_MAX + 1];
	const struct ifinfomsg *header = nlmsg_data(nlmsg_hdr(reply));
	struct link *link = result;

	if (nlmsg_parse(nlmsg_hdr(reply), sizeof(*header), attributes, IFLA_MAX, NULL))
		return NL_SKIP;
	link->is_ethernet = header->ifi_type == ARPHRD_ETHER;
	link->has_master = attributes[IFLA_MASTER];
	link->is_switch_port = attributes[IFLA_PHYS_SWITCH_ID];
	if (attributes[IFLA_LINK] && !attributes[IFLA_LINK_NETNSID])
		link->lower = nla_get_u32(attributes[IFLA_LINK]);
	link->is_stacked = header->ifi_type == ARPHRD_PPP || link->lower;
	return NL_OK;
}

struct link link_named(const char *device)
{
	struct nl_msg *request = nlmsg_alloc_simple(RTM_GETLINK, 0);
	struct ifinfomsg header = {};
	struct link link = {};

	if (request && !nlmsg_append(request, &header, sizeof(header), NLMSG_ALIGNTO) &&
	    !nla_put_string(request, IFLA_IFNAME, device))
		host_ask(NETLINK_ROUTE, request, read_link, &link);
	return link;
}

bool any_device_like(const char *pattern, bool (*test)(const char *device, const void *context),
		     const void *context)
{
	struct if_nameindex *all = if_nameindex();
	unsigned int by_any_name = if_nametoindex(pattern);
	bool found = false;

	for (const struct if_nameindex *one = all; one && one->if_index && !found; one++)
		if (one->if_index == by_any_name ||
		    daisy_device_name_matches(pattern, one->if_name))
			found = !test || test(one->if_name, context);
	if (all)
		if_freenameindex(all);
	return found;
}

bool device_rests_on(const char *device, const char *pattern)
{
	/* The kernel's limit. The ends of a veth name each other. */
	const int deepest = 8;
	char name[IF_NAMESIZE];

	for (int depth = 0; depth < deepest; depth++) {
		unsigned int lower = link_named(depth ? name : device).lower;

		if (!lower || !if_indextoname(lower, name))
			return false;
		if (daisy_device_name_matches(pattern, name) || if_nametoindex(pattern) == lower)
			return true;
	}
	return false;
}

static bool is_routable(const struct sockaddr *address)
{
	if (address && address->sa_family == AF_INET6)
		return !IN6_IS_ADDR_LINKLOCAL(&((const struct sockaddr_in6 *)address)->sin6_addr);
	return address && address->sa_family == AF_INET;
}

bool device_has_address(const char *device)
{
	struct ifaddrs *addresses;
	bool found = false;

	if (getifaddrs(&addresses))
		return false;
	for (const struct ifaddrs *one = addresses; one; one = one->ifa_next)
		found |= !strcmp(one->ifa_name, device) && is_routable(one->ifa_addr);
	freeifaddrs(addresses);
	return found;
}

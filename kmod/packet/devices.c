// SPDX-License-Identifier: GPL-2.0-only
#include <linux/etherdevice.h>
#include <linux/if_arp.h>
#include <linux/if_vlan.h>
#include <linux/rtnetlink.h>
#include <linux/slab.h>
#include <net/ip.h>
#include <net/ipv6.h>
#include <net/l3mdev.h>
#include <net/rtnetlink.h>

#include "../core.h"
#include "../module.h"
#include "devices.h"

struct covered {
	struct net_device *device; /* no reference: this goes before it does */
	bool named; /* otherwise it rests on a covered device */
	bool inherited; /* and does so by way of a VLAN or the like */
	bool hooked; /* at ingress, so the IP hooks leave its packets alone */
	struct daisy_tap tap;
	struct list_head in_guests;
	struct rcu_head rcu;
};

/*
 * The notifier runs under RTNL for every device of every namespace, so it has a
 * lock of its own, under which nothing waits. RTNL and daisy_lock come before it.
 */
static DEFINE_MUTEX(devices_lock);
static LIST_HEAD(all_devices);
DEFINE_READ_MOSTLY_HASHTABLE(daisy_taps, DAISY_TAP_BITS);

static struct covered *find(struct daisy_devices *devices, const struct net_device *device)
{
	struct covered *covered = xa_load(&devices->covered, device->ifindex);

	return covered && covered->device == device ? covered : NULL;
}

static struct covered *find_guest(struct daisy_devices *devices, const struct net_device *device)
{
	struct covered *guest;

	list_for_each_entry(guest, &devices->guests, in_guests)
		if (guest->device == device)
			return guest;
	return NULL;
}

/* One that is leaving, if only for another namespace, is unlisted first. */
static bool is_in(struct net *net, const struct net_device *device)
{
	return __dev_get_by_index(net, device->ifindex) == device;
}

static bool is_of_kind(const struct net_device *device, const char *kind)
{
	return device->rtnl_link_ops && !strcmp(device->rtnl_link_ops->kind, kind);
}

static bool is_tap(const struct net_device *device)
{
	return is_of_kind(device, "macvtap") || is_of_kind(device, "ipvtap");
}

/* Its packets are those of its lower device, which a tunnel's are not. */
static bool is_stacked(const struct net_device *device)
{
	return is_vlan_dev(device) || netif_is_macvlan(device) || is_of_kind(device, "ipvlan") ||
	       is_tap(device);
}

static bool is_named(struct daisy_devices *devices, const struct net_device *device)
{
	const struct covered *covered = find(devices, device);
	const char *pattern = devices->policy->device;

	/* The last test finds alternative names. */
	return (covered && covered->named) || daisy_device_name_matches(pattern, device->name) ||
	       __dev_get_by_name(devices->net, pattern) == device;
}

/* The device whose cover passes to @upper, if there is one; by choice, one that inherits none. */
static const struct covered *covered_lower(struct daisy_devices *devices, struct net_device *upper)
{
	bool inherits = is_stacked(upper) && daisy_covers_stacked(devices->policy);
	const struct covered *best = NULL;
	struct net_device *lower;
	struct list_head *iter;

	if (daisy_hooks_device(devices->policy) || netif_is_l3_master(upper) ||
	    netif_is_ovs_master(upper))
		return NULL;
	netdev_for_each_lower_dev(upper, lower, iter) {
		const struct covered *covered = find(devices, lower);

		if (covered && !covered->hooked && (!best || best->inherited) &&
		    (inherits || netdev_master_upper_dev_get(lower) == upper))
			best = covered;
	}
	return best;
}

static bool is_covered_guest(struct daisy_devices *devices, struct net_device *device)
{
	bool is_ours = net_eq(dev_net(device), devices->net);
	struct net_device *lower;
	struct list_head *iter;

	if (!IS_ENABLED(CONFIG_NETFILTER_INGRESS) || !daisy_covers_guests(devices->policy) ||
	    !(is_ours ? is_tap(device) : is_stacked(device)) || !is_in(dev_net(device), device))
		return false;
	if (*devices->policy->device)
		return is_ours ? find(devices, device) : covered_lower(devices, device);
	netdev_for_each_lower_dev(device, lower, iter)
		is_ours |= is_in(devices->net, lower);
	return is_ours;
}

/* Ingress stands in for prerouting where nothing of the IP stack is needed. */
static bool needs_hook(struct daisy_devices *devices, struct net_device *device)
{
	const struct net_device *master = netdev_master_upper_dev_get(device);
	const struct daisy_policy *policy = devices->policy;

	if (policy->hook != DAISY_HOOK_PREROUTING)
		return daisy_hooks_device(policy);
	return IS_ENABLED(CONFIG_NETFILTER_INGRESS) && daisy_matches_addresses(policy) &&
	       daisy_ignores_misses(policy) && !daisy_replies(policy) &&
	       !daisy_needs_conntrack(policy) && !daisy_names_clients(policy) && master &&
	       (netif_is_bridge_master(master) || netif_is_ovs_master(master)) &&
	       !is_named(devices, master);
}

static int add_hook(struct daisy_devices *devices, struct covered *covered)
{
	struct daisy_tap *tap = &covered->tap;
	int err;

	if (!devices->ingress.hook)
		return 0;
	tap->ingress = devices->ingress;
	tap->ingress.dev = covered->device;
	err = nf_register_net_hook(dev_net(covered->device), &tap->ingress);
	if (err)
		return err;
	tap->registered = true;
	if (devices->policy->hook == DAISY_HOOK_XDP)
		hash_add_rcu(daisy_taps, &tap->by_device, (unsigned long)covered->device);
	return 0;
}

static void remove_hook(struct covered *covered)
{
	if (covered->tap.registered)
		nf_unregister_net_hook(dev_net(covered->device), &covered->tap.ingress);
	covered->tap.registered = false;
	hash_del_rcu(&covered->tap.by_device);
}

static int set_hooked(struct daisy_devices *devices, struct covered *covered, bool hooked)
{
	int err = hooked && !covered->hooked ? add_hook(devices, covered) : 0;

	if (err)
		return err;
	WRITE_ONCE(covered->hooked, hooked);
	if (!hooked)
		remove_hook(covered);
	return 0;
}

static struct covered *cover(struct daisy_devices *devices, struct net_device *device)
{
	struct covered *covered = kzalloc(sizeof(*covered), GFP_KERNEL_ACCOUNT);

	if (!covered)
		return NULL;
	covered->device = device;
	if (!xa_insert(&devices->covered, device->ifindex, covered, GFP_KERNEL_ACCOUNT))
		return covered;
	kfree(covered);
	return NULL;
}

static void uncover(struct daisy_devices *devices, struct covered *covered)
{
	remove_hook(covered);
	xa_erase(&devices->covered, covered->device->ifindex);
	kfree_rcu(covered, rcu);
}

static void forget_guest(struct covered *guest)
{
	remove_hook(guest);
	list_del(&guest->in_guests);
	kfree_rcu(guest, rcu);
}

static int update_guest(struct daisy_devices *devices, struct net_device *device)
{
	struct covered *guest = find_guest(devices, device);

	if (!is_covered_guest(devices, device)) {
		if (guest)
			forget_guest(guest);
		return 0;
	}
	if (!guest) {
		guest = kzalloc(sizeof(*guest), GFP_KERNEL_ACCOUNT);
		if (!guest)
			return -ENOMEM;
		guest->device = device;
		list_add(&guest->in_guests, &devices->guests);
	}
	return set_hooked(devices, guest, true);
}

static int update_one(struct daisy_devices *devices, struct net_device *device)
{
	const struct covered *lower = covered_lower(devices, device);
	struct covered *covered = find(devices, device);
	bool named = is_named(devices, device);

	if (!is_in(devices->net, device) || !(named || lower)) {
		if (covered)
			uncover(devices, covered);
		return 0;
	}
	covered = covered ?: cover(devices, device);
	if (!covered)
		return -ENOMEM;
	WRITE_ONCE(covered->named, named);
	WRITE_ONCE(covered->inherited, !named && (is_stacked(device) || lower->inherited));
	return set_hooked(devices, covered, needs_hook(devices, device));
}

/* And all that rests on it. The kernel nests no more than MAX_NEST_DEV devices. */
static int update(struct daisy_devices *devices, struct net_device *device)
{
	int err = update_one(devices, device);
	struct net_device *upper;
	struct list_head *iter;

	lockdep_assert_held(&devices_lock);
	err = update_guest(devices, device) ?: err;
	netdev_for_each_upper_dev_rcu(device, upper, iter)
		err = update(devices, upper) ?: err;
	return err;
}

static int device_event(struct notifier_block *block, unsigned long event, void *info)
{
	struct net_device *device = netdev_notifier_info_to_dev(info), *former_upper = NULL;
	const struct netdev_notifier_changeupper_info *change = info;
	struct daisy_devices *devices;
	int err = 0;

	if (event != NETDEV_REGISTER && event != NETDEV_UNREGISTER && event != NETDEV_PRE_UP &&
	    event != NETDEV_CHANGENAME && event != NETDEV_CHANGEUPPER)
		return NOTIFY_DONE;
	if (event == NETDEV_CHANGEUPPER && !change->linking)
		former_upper = change->upper_dev;
	/* One more VLAN changes nothing for the others. */
	if (event == NETDEV_CHANGEUPPER && !change->master)
		device = change->upper_dev;

	mutex_lock(&devices_lock);
	list_for_each_entry(devices, &all_devices, node) {
		err = update(devices, device) ?: err;
		if (former_upper)
			update(devices, former_upper);
	}
	mutex_unlock(&devices_lock);

	/* A device that cannot be covered must not get to work. Nothing may hinder its leaving. */
	return event == NETDEV_UNREGISTER || former_upper ? NOTIFY_OK : notifier_from_errno(err);
}

int daisy_devices_open(struct daisy_devices *devices, struct net *net,
		       const struct daisy_policy *policy)
{
	struct net_device *device;
	int err = 0;

	xa_init(&devices->covered);
	INIT_LIST_HEAD(&devices->guests);
	INIT_LIST_HEAD(&devices->node);
	devices->policy = policy;
	devices->net = net;
	if (!*policy->device && !daisy_covers_guests(policy))
		return 0;

	lockdep_assert_not_held(&daisy_lock);
	rtnl_lock();
	mutex_lock(&devices_lock);
	list_add(&devices->node, &all_devices);
	for_each_netdev(net, device)
		if (!err && (!*policy->device || is_named(devices, device)))
			err = update(devices, device);
	mutex_unlock(&devices_lock);
	rtnl_unlock();
	return err;
}

int daisy_devices_start(struct daisy_devices *devices, const struct nf_hook_ops *ingress)
{
	struct covered *covered;
	unsigned long index;
	int err = 0;

	mutex_lock(&devices_lock);
	devices->ingress = *ingress;
	xa_for_each(&devices->covered, index, covered)
		if (!err && covered->hooked)
			err = add_hook(devices, covered);
	list_for_each_entry(covered, &devices->guests, in_guests)
		err = err ?: add_hook(devices, covered);
	mutex_unlock(&devices_lock);
	return err;
}

void daisy_devices_close(struct daisy_devices *devices)
{
	struct covered *covered, *next;
	unsigned long index;

	mutex_lock(&devices_lock);
	list_del_init(&devices->node);
	xa_for_each(&devices->covered, index, covered)
		uncover(devices, covered);
	list_for_each_entry_safe(covered, next, &devices->guests, in_guests)
		forget_guest(covered);
	mutex_unlock(&devices_lock);
}

static bool misses_bridged(const struct daisy_policy *policy)
{
	if (IS_ENABLED(CONFIG_NETFILTER_FAMILY_BRIDGE) && daisy_covers_guests(policy))
		return daisy_needs_conntrack(policy);
	return daisy_sees_forwarded(policy);
}

static u32 gaps_at(struct daisy_devices *devices, struct net_device *device)
{
	const struct net_device *master = netdev_master_upper_dev_get_rcu(device);
	struct net_device *upper;
	struct list_head *iter;
	u32 gaps = 0;

	if (master && netif_is_ovs_master(master))
		gaps |= DAISY_GAP_SWITCHED;
	if (master && netif_is_bridge_master(master) && misses_bridged(devices->policy))
		gaps |= DAISY_GAP_BRIDGED;
	netdev_for_each_upper_dev_rcu(device, upper, iter)
		if (upper != master && !find(devices, upper) && !find_guest(devices, upper))
			gaps |= DAISY_GAP_STACKED;
	return gaps;
}

void daisy_devices_describe(struct daisy_devices *devices, struct daisy_device_report *coverage)
{
	struct covered *covered;
	unsigned long index;

	*coverage = (struct daisy_device_report){};
	mutex_lock(&devices_lock);
	rcu_read_lock();
	xa_for_each(&devices->covered, index, covered) {
		if (coverage->count < DAISY_COVERED_NAMES)
			strscpy(coverage->names[coverage->count], covered->device->name, IFNAMSIZ);
		coverage->count++;
		if (!covered->hooked)
			coverage->gaps |= gaps_at(devices, covered->device);
	}
	rcu_read_unlock();
	mutex_unlock(&devices_lock);
	if (*devices->policy->device && !coverage->count)
		coverage->gaps |= DAISY_GAP_ABSENT;
}

/* The bridge learnt it from this very frame. NULL if it cannot tell. */
static const struct net_device *port_of_sender(const struct net_device *bridge,
					       const struct sk_buff *skb)
{
	struct net_device_path_ctx route = { .dev = bridge };
	struct net_device_path step = {}; /* the bridge reads its VLAN, even if it sets none */

	if (!skb_mac_header_was_set(skb) || skb_mac_header_len(skb) < ETH_HLEN)
		return NULL;
	memcpy(route.daddr, eth_hdr(skb)->h_source, ETH_ALEN);
	if (bridge->netdev_ops->ndo_fill_forward_path(&route, &step))
		return NULL;
	/* Its own addresses it never learns anew, so anyone could pose as one. */
	return ether_addr_equal_unaligned(route.daddr, route.dev->dev_addr) ? NULL : route.dev;
}

static bool covers(struct daisy_devices *devices, const struct net_device *device,
		   const struct sk_buff *skb, const struct nf_hook_state *state)
{
	const struct covered *covered;
	const struct net_device *port;

	if (!*devices->policy->device)
		return true;
	covered = find(devices, device);
	if (!covered || READ_ONCE(covered->hooked))
		return false;
	if (READ_ONCE(covered->named) || !state->in || !netif_is_bridge_master(device))
		return true;
	port = port_of_sender(device, skb);
	return !port || find(devices, port);
}

/* The device of @vrf that the packet came in by or will leave by; NULL if it is local. */
static const struct net_device *vrf_port(const struct net_device *vrf, const struct sk_buff *skb,
					 const struct nf_hook_state *state)
{
	const struct net_device *port;

	if (!state->in)
		port = skb_dst(skb) ? skb_dst(skb)->dev : NULL;
	else if (skb->pkt_type == PACKET_LOOPBACK)
		port = NULL;
	else
		port = dev_get_by_index_rcu(state->net, state->pf == NFPROTO_IPV4 ?
								IPCB(skb)->iif :
								IP6CB(skb)->iif);
	return port && port != vrf && l3mdev_master_ifindex_rcu(port) == vrf->ifindex ? port : NULL;
}

bool daisy_devices_select(struct daisy_devices *devices, const struct sk_buff *skb,
			  const struct nf_hook_state *state)
{
	const struct net_device *device = state->in ?: state->out, *port;

	if (!device)
		return !*devices->policy->device;
	port = netif_is_l3_master(device) ? vrf_port(device, skb, state) : NULL;
	/* These two hooks run once for the VRF and once for its port; the others only here. */
	if (port && covers(devices, port, skb, state))
		return state->hook != NF_INET_PRE_ROUTING && state->hook != NF_INET_LOCAL_OUT;
	return covers(devices, device, skb, state);
}

static bool has_met_prerouting(const struct sk_buff *skb)
{
#if IS_ENABLED(CONFIG_BRIDGE_NETFILTER)
	return skb_ext_exist(skb, SKB_EXT_BRIDGE_NF);
#else
	return false;
#endif
}

bool daisy_devices_select_bridged(struct daisy_devices *devices, const struct sk_buff *skb,
				  struct net_device *port)
{
	const struct net_device *bridge;
	const struct covered *covered;

	if (has_met_prerouting(skb))
		return false;
	if (!*devices->policy->device)
		return true;
	covered = find(devices, port);
	if (covered)
		return !READ_ONCE(covered->hooked);
	bridge = netdev_master_upper_dev_get_rcu(port);
	covered = bridge ? find(devices, bridge) : NULL;
	return covered && READ_ONCE(covered->named);
}

bool daisy_devices_inherit(struct daisy_devices *devices, const struct net_device *device)
{
	const struct covered *covered;

	if (!device || !*devices->policy->device)
		return false;
	covered = find(devices, device);
	return covered ? READ_ONCE(covered->inherited) : !net_eq(dev_net(device), devices->net);
}

static int is_hooked(struct net_device *device, struct netdev_nested_priv *walk)
{
	const struct covered *covered = find(walk->data, device);

	return covered && READ_ONCE(covered->hooked);
}

bool daisy_devices_may_carry(struct daisy_devices *devices, struct net_device *device)
{
	const struct net_device *vrf = l3mdev_master_dev_rcu(device);
	struct netdev_nested_priv walk = { .data = devices };

	if (!*devices->policy->device || find(devices, device) || (vrf && find(devices, vrf)))
		return true;
	/* Nothing links PPPoE to the device beneath it. */
	if (daisy_hooks_device(devices->policy) && device->type == ARPHRD_PPP)
		return true;
	return netdev_walk_all_lower_dev_rcu(device, is_hooked, &walk);
}

static struct notifier_block device_notifier = { .notifier_call = device_event };

int daisy_netdev_events_init(void)
{
	BUILD_BUG_ON(DAISY_DEVICE_NAME_SIZE != IFNAMSIZ);
	return register_netdevice_notifier(&device_notifier);
}

void daisy_netdev_events_exit(void)
{
	unregister_netdevice_notifier(&device_notifier);
}

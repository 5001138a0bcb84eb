/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The network devices that a policy covers, kept up to date as they come and go.
 *
 * A device is covered from when it has the policy's name until it leaves the
 * namespace. Once it joins a bond, bridge or VRF, the IP hooks see its packets
 * as the master's:
 *
 *	bond, team	is one link, so the master is covered whole
 *	bridge		the port gets an ingress hook, if that does the same job;
 *			otherwise the bridge is asked which port a sender is behind
 *	VRF		the packet remembers the device
 *
 * A VLAN or macvlan on a covered device inherits its cover. If that is a guest's,
 * in another namespace or a tap, no IP hook of ours sees it: it gets an ingress hook.
 */
#ifndef DAISY_PACKET_DEVICES_H
#define DAISY_PACKET_DEVICES_H

#include <linux/hashtable.h>
#include <linux/netdevice.h>
#include <linux/netfilter.h>
#include <linux/xarray.h>

#include "policy.h"

struct daisy_devices {
	struct xarray covered; /* by ifindex; empty if the policy names no device */
	struct list_head guests;
	const struct daisy_policy *policy;
	struct net *net;
	struct nf_hook_ops ingress; /* the model for each device's; its hook is NULL until started */
	struct list_head node;
};

/*
 * A policy's ingress hook on one device. One for XDP has it too, for as long as
 * the device lacks the program, and is listed so that the program can find it.
 */
struct daisy_tap {
	struct nf_hook_ops ingress;
	struct hlist_node by_device;
	bool registered;
};

#define DAISY_TAP_BITS 6
extern DECLARE_HASHTABLE(daisy_taps, DAISY_TAP_BITS);

/* Under RCU: those of the XDP policies on @device, and some of other devices. */
#define daisy_for_each_tap(tap, device) \
	hash_for_each_possible_rcu(daisy_taps, tap, by_device, (unsigned long)(device))

/* For replies. */
struct daisy_device_report {
	u32 gaps; /* DAISY_GAP_* */
	u32 count;
	char names[DAISY_COVERED_NAMES][IFNAMSIZ];
};

/* This takes RTNL, so not under daisy_lock. Close @devices even if it fails. */
int daisy_devices_open(struct daisy_devices *devices, struct net *net,
		       const struct daisy_policy *policy);
/* Hook those that need it, now and as they come. */
int daisy_devices_start(struct daisy_devices *devices, const struct nf_hook_ops *ingress);
/* May be repeated. Packets can be in the hooks until an RCU grace period has passed. */
void daisy_devices_close(struct daisy_devices *devices);

void daisy_devices_describe(struct daisy_devices *devices, struct daisy_device_report *coverage);

/*
 * At an IP hook: whether to judge this packet. It is true for only one of the
 * two passes that a packet makes in a VRF.
 */
bool daisy_devices_select(struct daisy_devices *devices, const struct sk_buff *skb,
			  const struct nf_hook_state *state);

/* The same at a bridge's forward hook, for a frame that came by @port. */
bool daisy_devices_select_bridged(struct daisy_devices *devices, const struct sk_buff *skb,
				  struct net_device *port);

/* Under RCU: whether @device, which may be NULL, is covered only as a VLAN or the like. */
bool daisy_devices_inherit(struct daisy_devices *devices, const struct net_device *device);

/* Under RCU: whether any packet that the IP stack gets from @device can be judged. */
bool daisy_devices_may_carry(struct daisy_devices *devices, struct net_device *device);

#endif

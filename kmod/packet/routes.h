/* SPDX-License-Identifier: GPL-2.0-only */
/* What the routes tell of a tracked connection. */
#ifndef DAISY_PACKET_ROUTES_H
#define DAISY_PACKET_ROUTES_H

#include <net/dst.h>
#include <net/netfilter/nf_conntrack.h>

/* The route to the sender of @tuple, for dst_release(); or NULL. */
struct dst_entry *daisy_route_back(struct net *net, const struct nf_conntrack_tuple *tuple);

bool daisy_leads_beyond_link(const struct dst_entry *route, u8 family);

/*
 * Whether packets in this @direction call on a service that DNAT publishes.
 * @device, by which they come, selects a VRF; it may be NULL.
 */
bool daisy_is_published(struct net *net, const struct net_device *device,
			const struct nf_conn *flow, enum ip_conntrack_dir direction);

#endif

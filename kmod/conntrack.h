/* SPDX-License-Identifier: GPL-2.0-only */
/* What allow-only needs of connection tracking. */
#ifndef DAISY_CONNTRACK_H
#define DAISY_CONNTRACK_H

#include "module.h"
#include "packet.h"

#if IS_ENABLED(CONFIG_NF_CONNTRACK)

/* Turn tracking on in @net, loading its module if need be. */
int daisy_conntrack_get(struct net *net, struct netlink_ext_ack *extack);
void daisy_conntrack_put(struct net *net);

/* Between those two: whether @packet is a reply on a known connection, or an error about one. */
bool daisy_conntrack_expects(const struct daisy_packet *packet);

#else

static inline int daisy_conntrack_get(struct net *net, struct netlink_ext_ack *extack)
{
	return daisy_refuse(extack, -EOPNOTSUPP, "allow-only needs a kernel with NF_CONNTRACK");
}

static inline void daisy_conntrack_put(struct net *net)
{
}

static inline bool daisy_conntrack_expects(const struct daisy_packet *packet)
{
	return false;
}

#endif
#endif

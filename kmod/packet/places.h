/* SPDX-License-Identifier: GPL-2.0-only */
/* Each namespace's own addresses, gateways and networks, as its routes have them now. */
#ifndef DAISY_PACKET_PLACES_H
#define DAISY_PACKET_PLACES_H

#include <net/net_namespace.h>

#include "standing.h"

/* Follow the routes of @net from now on. The first call takes RTNL, so not under daisy_lock. */
void daisy_places_watch(struct net *net);

/* Under RCU: the standing of @key in @net, if @image matches it. */
enum daisy_standing daisy_standing(const struct net *net, const struct daisy_image *image,
				   const struct daisy_key *key);

#endif

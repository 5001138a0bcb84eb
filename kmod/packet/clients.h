/* SPDX-License-Identifier: GPL-2.0-only */
/* Whose packet it is: for policies that name clients, and for the log. All under RCU. */
#ifndef DAISY_PACKET_CLIENTS_H
#define DAISY_PACKET_CLIENTS_H

#include "attachment.h"

/*
 * Add the MAC address that leads to @host. If it is this host, it loses its address
 * instead: a server is no client of its own, although a network of them may hold it.
 */
void daisy_locate_host(struct net *net, struct daisy_host *host);

bool daisy_packet_is_of_clients(const struct daisy_policy *policy,
				const struct daisy_packet *packet);

static inline bool daisy_covers_packet(const struct daisy_policy *policy,
				       const struct daisy_packet *packet)
{
	return likely(!daisy_names_clients(policy)) || daisy_packet_is_of_clients(policy, packet);
}

/* Enter @packet, which matched by @key, in the filter's log. */
void daisy_log_packet(const struct daisy_attached *attachment, const struct daisy_packet *packet,
		      const struct daisy_key *key);

#endif

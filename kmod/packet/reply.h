/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Telling a sender that its packet was dropped. This is done after conntrack, so
 * that a firewall takes the reply for a part of the connection, not for invalid.
 */
#ifndef DAISY_PACKET_REPLY_H
#define DAISY_PACKET_REPLY_H

#include "../core.h"
#include "read.h"

struct daisy_replier;

#define DAISY_REPLIER_BYTES 1024

/* This loads modules. Returns an error pointer on failure. */
struct daisy_replier *daisy_replier_create(struct netlink_ext_ack *extack);
void daisy_replier_free(struct daisy_replier *replier);

/* Send what @policy says, if the packet may be answered and the rate allows it. */
void daisy_reply(struct daisy_replier *replier, const struct daisy_policy *policy,
		 const struct daisy_packet *packet);

/* A reply is to or from a listed address, so another attachment would drop it. */
bool daisy_is_own_reply(const struct daisy_packet *packet);

#endif

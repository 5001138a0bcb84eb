/* SPDX-License-Identifier: GPL-2.0-only */
/* What a bad feed must not block, if it is ever to be corrected: the host's DNS, and its downloads. */
#ifndef DAISY_PACKET_LIFELINE_H
#define DAISY_PACKET_LIFELINE_H

#include "read.h"

/* Under daisy_lock. Between these two, answers by UDP or through NAT can be told in @net. */
int daisy_lifeline_get(struct net *net);
void daisy_lifeline_put(struct net *net);

/* Under RCU: whether @packet is one of those, in either direction. */
bool daisy_is_lifeline(const struct daisy_packet *packet);

#endif

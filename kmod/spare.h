/* SPDX-License-Identifier: GPL-2.0-only */
/* The packets that are let off, so that a list cannot cut a host off its own network. */
#ifndef DAISY_SPARE_H
#define DAISY_SPARE_H

#include "packet.h"

/* For "drop": whether @key is an address of query/private.h. */
bool daisy_is_private(const struct daisy_key *key);

/* For "allow-only": the loopback device; then neighbour discovery, DHCP, replies and errors. */
bool daisy_is_loopback(const struct daisy_packet *packet);
bool daisy_is_essential(const struct daisy_packet *packet);

#endif

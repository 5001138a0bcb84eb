/* SPDX-License-Identifier: GPL-2.0-only */
/* Letting a blocked DNS packet go on as another. For the IP hooks; false if it must be dropped. */
#ifndef DAISY_PACKET_REWRITE_H
#define DAISY_PACKET_REWRITE_H

#include "read.h"

/*
 * Make a TCP segment a bare reset. A server would otherwise keep the connection
 * for minutes, and some have room for only twenty.
 */
bool daisy_turn_into_reset(const struct daisy_packet *packet);

/* Make a UDP packet one datagram that holds @message. */
bool daisy_turn_into_datagram(const struct daisy_packet *packet, const u8 *message, int size);

#endif

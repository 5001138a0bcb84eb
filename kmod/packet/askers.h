/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An answer does not show by which device, or from which MAC address, its query
 * came. So an attachment that sees only some queries notes who sent them.
 */
#ifndef DAISY_PACKET_ASKERS_H
#define DAISY_PACKET_ASKERS_H

#include "queries.h"
#include "read.h"

/* A note lasts until as many others fall into its set as that has ways. */
#define DAISY_ASKER_SETS 1024
#define DAISY_ASKER_WAYS 4

struct daisy_askers {
	u32 notes[DAISY_ASKER_SETS][DAISY_ASKER_WAYS];
};

/* Both go by the client's address and port: NAT has given an answer those of its query again. */
void daisy_askers_note(struct daisy_askers *askers, const struct daisy_packet *packet,
		       const struct daisy_queries *queries);
bool daisy_askers_hold(const struct daisy_askers *askers, const struct daisy_packet *packet,
		       const struct daisy_queries *answers);

#endif

// SPDX-License-Identifier: GPL-2.0-only
#include <linux/net.h>
#include <linux/siphash.h>

#include "askers.h"

/* The low half chooses a set, and the high half is the note. */
static u64 hash_asker(const struct daisy_packet *packet, const struct daisy_queries *queries)
{
	static siphash_aligned_key_t secret;
	struct daisy_key client;

	if (daisy_packet_address(packet, queries->are_answers, &client))
		return 0;
	net_get_random_once(&secret, sizeof(secret));
	if (client.form == DAISY_FORM_IP4)
		return siphash_2u32(client.ip4, queries->client_port, &secret);
	return siphash_3u64(client.ip6.high, client.ip6.low, queries->client_port, &secret);
}

void daisy_askers_note(struct daisy_askers *askers, const struct daisy_packet *packet,
		       const struct daisy_queries *queries)
{
	const u64 hash = hash_asker(packet, queries);
	u32 *set = askers->notes[hash % DAISY_ASKER_SETS];
	u32 moving = hash >> 32;

	/* To the front, by exchanges, so that two CPUs lose no note but the oldest. */
	for (int way = 0; way < DAISY_ASKER_WAYS; way++) {
		moving = xchg(&set[way], moving);
		if (moving == hash >> 32)
			break;
	}
}

bool daisy_askers_hold(const struct daisy_askers *askers, const struct daisy_packet *packet,
		       const struct daisy_queries *answers)
{
	const u64 hash = hash_asker(packet, answers);

	for (int way = 0; way < DAISY_ASKER_WAYS; way++)
		if (READ_ONCE(askers->notes[hash % DAISY_ASKER_SETS][way]) == hash >> 32)
			return true;
	return false;
}

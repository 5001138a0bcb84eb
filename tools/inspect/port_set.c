// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "base/memory.h"
#include "inspect/port_set.h"

static const u8 protocols[] = { DAISY_PROTOCOL_TCP, DAISY_PROTOCOL_UDP };

void port_set_add(struct port_set *set, const struct daisy_policy *policy,
		  const struct question *asked)
{
	bool is_narrow = policy->protocol || policy->ports.count || asked->protocol || asked->port;

	/* A name is blocked for whatever port its asker had in mind. */
	set->is_everything |= !is_narrow || !daisy_matches_addresses(policy);
	for (size_t i = 0; !set->is_everything && i < ARRAY_SIZE(protocols); i++) {
		if (asked->protocol && asked->protocol != protocols[i])
			continue;
		for (int port = asked->port ?: 1; port <= (asked->port ?: U16_MAX); port++)
			if (daisy_concern(policy,
					  (struct daisy_service){ protocols[i], false, port }))
				set->bits[i][port / 8] |= 1 << port % 8;
	}
}

static bool holds(const u8 *bits, int port)
{
	return port <= U16_MAX && bits[port / 8] & 1 << port % 8;
}

/* @protocol is "TCP " or the like. NULL if there is no port. */
static char *phrase_of(const char *protocol, const u8 *bits)
{
	struct buffer list = {};
	int count = 0;
	char *phrase;

	for (int port = 1; port <= U16_MAX; port++) {
		bool goes_on = holds(bits, port - 1);
		char word[sizeof(",65535")];

		count += holds(bits, port);
		if (holds(bits, port) && !(goes_on && holds(bits, port + 1)))
			buffer_append(&list, word,
				      sprintf(word, "%c%u", goes_on ? '-' : ',', (u16)port));
	}
	if (!count)
		return NULL;
	if (count == U16_MAX)
		phrase = xasprintf("every %sport", *protocol ? protocol : "TCP and UDP ");
	else
		phrase = xasprintf("%sport%s %.*s", protocol, count == 1 ? "" : "s",
				   (int)list.size - 1, (const char *)list.data + 1);
	buffer_free(&list);
	return phrase;
}

char *port_set_format(const struct port_set *set)
{
	char *tcp, *udp, *both;

	if (set->is_everything)
		return NULL;
	if (!memcmp(set->bits[0], set->bits[1], sizeof(set->bits[0])))
		return phrase_of("", set->bits[0]);
	tcp = phrase_of("TCP ", set->bits[0]);
	udp = phrase_of("UDP ", set->bits[1]);
	both = xasprintf("%s%s%s", tcp ?: "", tcp && udp ? " and " : "", udp ?: "");
	free(tcp);
	free(udp);
	return both;
}

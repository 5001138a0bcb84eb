// SPDX-License-Identifier: GPL-2.0-only
#include <ifaddrs.h>
#include <netinet/in.h>

#include "base/memory.h"
#include "host/peers.h"
#include "host/standing.h"
#include "query/lookup.h"

static void add(struct buffer *places, const void *address, u32 size, u32 prefix,
		enum daisy_standing standing)
{
	const struct daisy_place place = daisy_place_of(address, size, prefix, standing);

	buffer_append(places, &place, sizeof(place));
}

static const u8 *bytes_of(const struct sockaddr *address, bool six)
{
	if (six)
		return ((const struct sockaddr_in6 *)address)->sin6_addr.s6_addr;
	return (const u8 *)&((const struct sockaddr_in *)address)->sin_addr;
}

static void add_address(struct buffer *places, const struct ifaddrs *own)
{
	const bool six = own->ifa_addr->sa_family == AF_INET6;
	const u32 size = six ? sizeof(struct in6_addr) : sizeof(struct in_addr);
	u32 prefix = 0;

	if ((!six && own->ifa_addr->sa_family != AF_INET) || !(own->ifa_flags & IFF_UP))
		return;
	add(places, bytes_of(own->ifa_addr, six), size, 8 * size, DAISY_STANDING_HOST);
	for (u32 i = 0; i < size; i++)
		prefix += hweight32(bytes_of(own->ifa_netmask, six)[i]);
	if (prefix && !(own->ifa_flags & (IFF_LOOPBACK | IFF_POINTOPOINT)))
		add(places, bytes_of(own->ifa_addr, six), size, prefix, DAISY_STANDING_NETWORK);
}

void places_find(struct buffer *places)
{
	struct peer peers[PEERS_MAX];
	struct ifaddrs *addresses;

	if (getifaddrs(&addresses))
		return;
	for (const struct ifaddrs *own = addresses; own; own = own->ifa_next)
		if (own->ifa_addr && own->ifa_netmask)
			add_address(places, own);
	freeifaddrs(addresses);
	for (size_t i = peers_find(peers); i--;)
		if (peers[i].role == PEER_GATEWAY)
			add(places, peers[i].remote.bytes, peers[i].remote.size,
			    8 * peers[i].remote.size, DAISY_STANDING_GATEWAY);
}

enum daisy_standing standing_foreseen(const struct daisy_image *image, const struct daisy_key *key)
{
	enum daisy_standing standing = daisy_standing_in(image, key);
	struct buffer places = {};

	if (standing != DAISY_STANDING_FOREIGN || !daisy_lookup(image, key))
		return standing;
	places_find(&places);
	standing = daisy_standing_among((const struct daisy_place *)places.data,
					places.size / sizeof(struct daisy_place), image, key);
	buffer_free(&places);
	return standing;
}

// SPDX-License-Identifier: GPL-2.0-only
#include <linux/if_ether.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>

#include "input/frame.h"
#include "query/dns.h"

#define VLAN_TAG_SIZE 4
#define DNS_PORT 53

/* Where the IP header starts; @size if there is none. */
static size_t network_offset(const struct link_layer *link, const u8 *frame, size_t size)
{
	size_t at = link->size;
	u16 type;

	if (at >= size || link->type_at < 0)
		return min(at, size);
	type = get_unaligned_be16(frame + link->type_at);
	while ((type == ETH_P_8021Q || type == ETH_P_8021AD) && at + VLAN_TAG_SIZE <= size) {
		type = get_unaligned_be16(frame + at + 2);
		at += VLAN_TAG_SIZE;
	}
	return type == ETH_P_IP || type == ETH_P_IPV6 ? at : size;
}

/* These two set the sender, and return where a UDP header starts, or 0. */
static size_t read_ip4(struct daisy_key *sender, const u8 *packet)
{
	struct ip header;

	memcpy(&header, packet, sizeof(header));
	*sender = daisy_key_ip4(ntohl(header.ip_src.s_addr));
	if (header.ip_p != IPPROTO_UDP || ntohs(header.ip_off) & IP_OFFMASK)
		return 0;
	return header.ip_hl * sizeof(u32);
}

static size_t read_ip6(struct daisy_key *sender, const u8 *packet)
{
	struct ip6_hdr header;

	memcpy(&header, packet, sizeof(header));
	*sender = daisy_key_ip6(daisy_ip6_read(header.ip6_src.s6_addr));
	return header.ip6_nxt == IPPROTO_UDP ? sizeof(header) : 0;
}

static bool read_question(struct entry *entry, const u8 *udp, size_t size)
{
	int len;

	if (size < sizeof(struct udphdr) ||
	    get_unaligned_be16(udp + offsetof(struct udphdr, dest)) != DNS_PORT)
		return false;
	len = daisy_dns_question(udp + sizeof(struct udphdr), size - sizeof(struct udphdr),
				 entry->bytes);
	return len > 0 && !daisy_key_read(&entry->key, DAISY_KEY_DOMAIN, entry->bytes, len);
}

bool frame_key(struct entry *entry, enum daisy_key_type type, const struct link_layer *link,
	       const u8 *frame, size_t size)
{
	size_t start = network_offset(link, frame, size), udp;
	const u8 *packet = frame + start;

	size -= start;
	entry_clear(entry);
	if (size >= sizeof(struct ip) && *packet >> 4 == 4)
		udp = read_ip4(&entry->key, packet);
	else if (size >= sizeof(struct ip6_hdr) && *packet >> 4 == 6)
		udp = read_ip6(&entry->key, packet);
	else
		return false;
	entry->last = entry->key;
	return type == DAISY_KEY_IP ||
	       (udp && udp < size && read_question(entry, packet + udp, size - udp));
}

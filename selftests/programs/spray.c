// SPDX-License-Identifier: GPL-2.0-only
/*
 * spray addresses|names < KEYS: send this host one packet for each line, from the
 * peer of selftests/support/connect. It comes from that address, or is a DNS
 * query for that name. Much quicker than packet, as it does not ask what arrived.
 */
#include <arpa/inet.h>
#include <err.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <stdio.h>
#include <string.h>

#include "selftests/support/network.h"

#define BATCH 64
#define DNS_PORT 53
#define DNS_HEADER 12

struct datagram {
	struct iphdr ip;
	struct udphdr udp;
	u8 payload[DNS_HEADER + 256 + 4];
};

static size_t write_query(u8 *message, char *name)
{
	static const u8 header[DNS_HEADER] = { [5] = 1 }, end[] = { 0, 0, 1, 0, 1 };
	u8 *at = mempcpy(message, header, sizeof(header));

	for (const char *label; (label = strsep(&name, "."));) {
		*at++ = strlen(label);
		at = mempcpy(at, label, strlen(label));
	}
	return (u8 *)mempcpy(at, end, sizeof(end)) - message;
}

static size_t write_datagram(struct datagram *datagram, char *key, bool is_name)
{
	size_t size = sizeof(datagram->udp) + (is_name ? write_query(datagram->payload, key) : 0);

	datagram->ip = (struct iphdr){ .version = 4, .ihl = 5, .ttl = 64, .protocol = IPPROTO_UDP };
	datagram->udp = (struct udphdr){ .source = htons(1024),
					 .dest = htons(DNS_PORT),
					 .len = htons(size) };
	inet_pton(AF_INET, HOST4, &datagram->ip.daddr);
	if (inet_pton(AF_INET, is_name ? PEER4 : key, &datagram->ip.saddr) != 1)
		errx(2, "%s is no address", key);
	return sizeof(datagram->ip) + size;
}

/* False unless @key is an IPv6 address. The packet is a bare header, which draws no error. */
static bool send_ipv6(const char *key)
{
	static int sender = -1;
	union endpoint host = endpoint_of(HOST6, 0);
	struct ip6_hdr header = { .ip6_flow = htonl(6 << 28),
				  .ip6_nxt = IPPROTO_NONE,
				  .ip6_hlim = 64,
				  .ip6_dst = host.ipv6.sin6_addr };

	if (inet_pton(AF_INET6, key, &header.ip6_src) != 1)
		return false;
	if (sender < 0)
		sender = network_socket("peer", AF_INET6, SOCK_RAW, IPPROTO_RAW);
	must(sendto(sender, &header, sizeof(header), 0, &host.any, sizeof(host.ipv6)));
	return true;
}

int main(int argc, char **argv)
{
	static struct datagram datagrams[BATCH];
	union endpoint host = endpoint_of(HOST4, DNS_PORT);
	struct mmsghdr messages[BATCH];
	struct iovec parts[BATCH];
	char line[255];
	int sender, lines, count;

	if (argc != 2 || (strcmp(argv[1], "addresses") && strcmp(argv[1], "names")))
		errx(2, "usage: spray addresses|names < KEYS");
	/* With a listener, no ICMP error goes back. */
	must(bind(network_socket(NULL, AF_INET, SOCK_DGRAM, 0), &host.any, sizeof(host)));
	sender = network_socket("peer", AF_INET, SOCK_RAW, IPPROTO_RAW);
	do {
		count = 0;
		for (lines = 0; lines < BATCH && fgets(line, sizeof(line), stdin); lines++) {
			line[strcspn(line, "\n")] = '\0';
			if (*argv[1] == 'a' && send_ipv6(line))
				continue;
			parts[count].iov_base = &datagrams[count];
			parts[count].iov_len =
				write_datagram(&datagrams[count], line, *argv[1] == 'n');
			messages[count].msg_hdr =
				(struct msghdr){ &host, sizeof(host.ipv4), &parts[count], 1 };
			count++;
		}
		if (must(sendmmsg(sender, messages, count, 0)) != count)
			errx(2, "a packet was not sent");
		network_settle();
	} while (lines == BATCH);
	return 0;
}

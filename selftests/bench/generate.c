// SPDX-License-Identifier: GPL-2.0-only
/*
 * bench-generate KIND COUNT
 *
 * Prints made-up lists, unsorted and always the same. As in real ones, some
 * networks hold far more than others: their weights are log-normal. Senders have
 * weights of their own, partly correlated, so that a model has something to learn.
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/random.h"
#include "query/private.h"

#define NETWORKS 0x10000
#define HOSTS 0x10000

static double weight_below[NETWORKS + 1];
static u32 taken[NETWORKS];

static double random_unit(u64 *random)
{
	return ldexp((random_next(random) >> 11) + 0.5, -53);
}

static double random_normal(u64 *random)
{
	double radius = sqrt(-2 * log(random_unit(random)));

	return radius * cos(2 * M_PI * random_unit(random));
}

static void weigh_networks(bool senders)
{
	u64 random = 1;

	for (u32 network = 0; network < NETWORKS; network++) {
		u8 address[4] = { network >> 8, network & 0xff };
		double listed = random_normal(&random), own = random_normal(&random);
		double weight = exp(senders ? listed + 1.5 * own : 1.5 * listed);
		bool usable = address[0] && address[0] < 224 &&
			      !daisy_private_range_of(address, sizeof(address));

		weight_below[network + 1] = weight_below[network] + (usable ? weight : 0);
	}
}

/* One that has been drawn fewer than @room times. */
static u32 random_network(u64 *random, u32 room)
{
	u32 network;

	do {
		double point = random_unit(random) * weight_below[NETWORKS];

		network = 0;
		for (u32 step = NETWORKS / 2; step; step /= 2)
			network += weight_below[network + step] <= point ? step : 0;
	} while (taken[network] == room);
	taken[network]++;
	return network;
}

/* A shuffle of the numbers below HOSTS, so that no address comes twice. */
static u32 nth_host(u32 n, u64 shuffle)
{
	for (int round = 0; round < 3; round++, shuffle >>= 16) {
		n = (n + shuffle) * 40503 % HOSTS;
		n ^= n >> 8;
	}
	return n;
}

static void print_ip4(u64 *random, bool senders)
{
	u32 network = random_network(random, HOSTS);
	u32 host = nth_host(taken[network], daisy_mix(2 * network + senders));

	printf("%u.%u.%u.%u\n", network >> 8, network & 0xff, host >> 8, host & 0xff);
}

static void print_ip6(u64 *random, bool senders)
{
	u32 network = random_network(random, U32_MAX);

	printf("%x:%x", 0x2a00 | network >> 12, (network & 0xfff) << 4);
	for (int group = 2; group < 8; group++)
		printf(":%x", (u16)random_next(random));
	putchar('\n');
}

/*
 * A provider's /32, a customer's /48, a subnet and a host. Providers number their
 * hosts from 1, by MAC address or at random. No sender's subnet has listed hosts.
 */
static void print_host6(u64 *random, bool senders)
{
	const u32 network = random_network(random, U32_MAX);
	const u64 place = random_next(random), any = random_next(random);
	const u64 hosts[] = { 1 + any % 4096, 0x021b21fffe000000 | any >> 40, any };
	const u64 host = hosts[daisy_mix(network) % ARRAY_SIZE(hosts)];

	printf("%x:%x:%x:%x:%x:%x:%x:%x\n", 0x2a00 | network >> 12, (network & 0xfff) << 4,
	       (u16)place, (u32)(place >> 60) * 2 + senders, (u16)(host >> 48), (u16)(host >> 32),
	       (u16)(host >> 16), (u16)host);
}

/* Listed URLs lean to the first of @count words, and senders to the last. */
static size_t random_word(u64 *random, bool senders, size_t count)
{
	size_t word = min(random_below(random, count), random_below(random, count));

	return senders ? count - 1 - word : word;
}

/* A network stands for a site. The last part is long enough that no sender's URL is listed. */
static void print_url(u64 *random, bool senders)
{
	static const char *const schemes[] = { "http://", "https://", "https://www." };
	static const char *const zones[] = {
		"top", "xyz", "info", "net", "com", "org", "de", "edu"
	};
	static const char *const folders[] = { "login",	 "verify", "wp-admin", "files",
					       "images", "shop",   "news",     "docs" };
	u64 letters = daisy_mix(random_network(random, U32_MAX) + 1);
	const char *scheme = schemes[random_word(random, senders, ARRAY_SIZE(schemes))];
	const char *zone = zones[random_word(random, senders, ARRAY_SIZE(zones))];
	const char *folder = folders[random_word(random, senders, ARRAY_SIZE(folders))];
	char site[9] = {};

	for (size_t i = 0; i < sizeof(site) - 1; i++, letters >>= 8)
		site[i] = i % 2 ? "aeiou"[(u8)letters % 5] : "bcdfghklmnprstvz"[letters % 16];
	printf("%s%s.%s/%s/%llx\n", scheme, site, zone, folder, random_next(random) >> 16);
}

/* Each in a /16 of its own, as nftables takes no ranges that overlap and expire. */
static void print_network(u64 *random, u32 length)
{
	u32 network = random_network(random, 1);
	u32 host = (u16)random_next(random) >> (32 - length) << (32 - length);

	printf("%u.%u.%u.%u/%u\n", network >> 8, network & 0xff, host >> 8, host & 0xff, length);
}

static void print_cidr(u64 *random, bool senders)
{
	print_network(random, 16 + random_below(random, 9));
}

static void print_ban(u64 *random, bool senders)
{
	static const u8 lengths[] = { 32, 29, 24, 22, 20 };

	print_network(random, lengths[random_below(random, ARRAY_SIZE(lengths))]);
}

static const struct {
	const char *name;
	void (*print)(u64 *random, bool senders);
	bool senders;
	long most;
} kinds[] = {
	{ "addresses", print_ip4, false, 1000000000 },
	{ "senders", print_ip4, true, 1000000000 },
	{ "addresses6", print_ip6, false, 1000000000 },
	{ "senders6", print_ip6, true, 1000000000 },
	{ "cidrs", print_cidr, false, 40000 },
	{ "allowed", print_cidr, true, 40000 },
	{ "bans", print_ban, false, 40000 },
	{ "hosts6", print_host6, false, 1000000000 },
	{ "hosts6-senders", print_host6, true, 1000000000 },
	{ "urls", print_url, false, 1000000000 },
	{ "urls-senders", print_url, true, 1000000000 },
};

int main(int argc, char **argv)
{
	for (size_t i = 0; argc == 3 && i < ARRAY_SIZE(kinds); i++) {
		long count = strtol(argv[2], NULL, 10);
		u64 random = daisy_mix(i + 1);

		if (strcmp(argv[1], kinds[i].name) || count > kinds[i].most)
			continue;
		weigh_networks(kinds[i].senders);
		while (count-- > 0)
			kinds[i].print(&random, kinds[i].senders);
		return fflush(stdout) ? 2 : 0;
	}
	fputs("usage: bench-generate KIND COUNT\nkinds:", stderr);
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		fprintf(stderr, " %s", kinds[i].name);
	fputc('\n', stderr);
	return 2;
}

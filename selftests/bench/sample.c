// SPDX-License-Identifier: GPL-2.0-only
/*
 * bench-sample hits|misses LIST COUNT
 *
 * Writes random addresses in network order, end to end. LIST holds IPv4
 * addresses, IPv6 addresses or IPv4 ranges. An IPv4 miss is any unicast address
 * that is not listed. An IPv6 miss shares its /32 with a listed address, as any
 * other would be too easy to turn down.
 */
#include <err.h>
#include <stdio.h>

#include "base/random.h"
#include "lists.h"

#define UNICAST_FIRST 0x01000000
#define UNICAST_END 0xe0000000

static int compare_to_key(const void *address, const void *key)
{
	return (*(const u32 *)address > *(const u32 *)key) -
	       (*(const u32 *)address < *(const u32 *)key);
}

static int compare_to_range(const void *address, const void *element)
{
	const struct range4 *range = element;

	return (*(const u32 *)address > range->last) - (*(const u32 *)address < range->first);
}

static bool is_listed(const struct list *list, u32 address)
{
	return bsearch(&address, list->ip4, list->count4, sizeof(*list->ip4), compare_to_key) ||
	       bsearch(&address, list->ranges4, list->range4_count, sizeof(*list->ranges4),
		       compare_to_range);
}

static struct daisy_key random_hit(const struct list *list, u64 *random)
{
	size_t i = random_below(random, list->count + list->range4_count);
	const struct range4 *range;

	if (i < list->count)
		return list_key(list, i);
	range = &list->ranges4[i - list->count];
	return daisy_key_ip4(range->first +
			     random_below(random, range->last - range->first + 1ULL));
}

static struct daisy_key random_miss(const struct list *list, u64 *random)
{
	struct daisy_key key = random_hit(list, random);

	if (key.form == DAISY_FORM_IP6) {
		key.ip6.high ^= (u32)random_next(random);
		key.ip6.low = random_next(random);
		return key;
	}
	do
		key.ip4 = UNICAST_FIRST + random_below(random, UNICAST_END - UNICAST_FIRST);
	while (is_listed(list, key.ip4));
	return key;
}

int main(int argc, char **argv)
{
	const struct list *list;
	u64 random = 1;
	bool hits;

	if (argc != 4)
		errx(2, "usage: bench-sample hits|misses LIST COUNT");
	hits = !strcmp(argv[1], "hits");
	list = read_list(argv[2]);
	for (long left = strtol(argv[3], NULL, 10); left > 0; left--) {
		struct daisy_key key = (hits ? random_hit : random_miss)(list, &random);
		u8 wire[sizeof(key.ip6)];

		fwrite(wire, address_to_wire(&key, wire), 1, stdout);
	}
	return fflush(stdout) ? 2 : 0;
}

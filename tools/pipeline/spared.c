// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>

#include "base/memory.h"
#include "pipeline/spared.h"
#include "query/private.h"

static bool reaches4(const struct list *list, u32 first, u32 last)
{
	size_t low = 0, high = list->count4;

	for (size_t i = 0; i < list->range4_count; i++)
		if (list->ranges4[i].first <= last && list->ranges4[i].last >= first)
			return true;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (list->ip4[middle] < first)
			low = middle + 1;
		else
			high = middle;
	}
	return low < list->count4 && list->ip4[low] <= last;
}

static bool reaches6(const struct list *list, struct daisy_ip6 first, struct daisy_ip6 last)
{
	for (size_t i = 0; i < list->range6_count; i++)
		if (daisy_ip6_compare(list->ranges6[i].first, last) <= 0 &&
		    daisy_ip6_compare(list->ranges6[i].last, first) >= 0)
			return true;

	for (size_t i = 0; i < list->count - list->count4; i++)
		if (daisy_ip6_compare(list->ip6[i], first) >= 0)
			return daisy_ip6_compare(list->ip6[i], last) <= 0;
	return false;
}

static bool reaches(const struct list *list, const struct daisy_private_range *range)
{
	u8 last[sizeof(range->address)];

	memcpy(last, range->address, sizeof(last));
	for (unsigned int bit = range->prefix; bit < 8 * sizeof(last); bit++)
		last[bit / 8] |= 0x80 >> bit % 8;

	if (range->size == sizeof(u32))
		return reaches4(list, get_unaligned_be32(range->address), get_unaligned_be32(last));
	return reaches6(list, daisy_ip6_read(range->address), daisy_ip6_read(last));
}

char *spared_ranges(const struct list *list)
{
	char *text = NULL;

	if (list->key_type != DAISY_KEY_IP)
		return NULL;
	for (const struct daisy_private_range *range = daisy_private_ranges; range->size; range++) {
		char address[INET6_ADDRSTRLEN], *before = text;

		if (!reaches(list, range))
			continue;
		inet_ntop(range->size == sizeof(u32) ? AF_INET : AF_INET6, range->address, address,
			  sizeof(address));
		text = xasprintf("%s%s%s/%u", before ?: "", before ? " " : "", address,
				 range->prefix);
		free(before);
	}
	return text;
}

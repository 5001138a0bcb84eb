// SPDX-License-Identifier: GPL-2.0-only
#include "input/address_set.h"

#define DIGITS 4
#define RADIX 256

void address_set_add(struct address_set *set, const struct daisy_key *key)
{
	struct buffer *ip4 = &set->ip4;

	if (key->form != DAISY_FORM_IP4) {
		buffer_append(&set->ip6, &key->ip6, sizeof(key->ip6));
	} else if (unlikely(ip4->room - ip4->size < sizeof(key->ip4))) {
		buffer_append(ip4, &key->ip4, sizeof(key->ip4));
	} else {
		memcpy(ip4->data + ip4->size, &key->ip4, sizeof(key->ip4));
		ip4->size += sizeof(key->ip4);
	}
}

/* Copy @from to @to in the order of one byte, keeping ties in order. @ends gets each run's end. */
static void distribute(u32 *to, const u32 *from, size_t count, int digit, u32 ends[RADIX])
{
	u32 start = 0;

	memset(ends, 0, RADIX * sizeof(*ends));
	for (size_t i = 0; i < count; i++)
		ends[(u8)(from[i] >> 8 * digit)]++;
	for (int i = 0; i < RADIX; i++) {
		start += ends[i];
		ends[i] = start - ends[i];
	}
	for (size_t i = 0; i < count; i++)
		to[ends[(u8)(from[i] >> 8 * digit)]++] = from[i];
}

/*
 * A radix sort. One pass parts the addresses by their first octet, into runs
 * that fit the cache. Each run is then sorted by the other three, last first,
 * going to and fro so that it ends up in @addresses.
 */
static void sort_ip4(u32 *addresses, size_t count)
{
	u32 *spare = xreallocarray(NULL, count, sizeof(*spare));
	u32 runs[RADIX], ends[RADIX], start = 0;

	distribute(spare, addresses, count, DIGITS - 1, runs);
	for (int i = 0; i < RADIX; start = runs[i++]) {
		u32 *from = spare + start, *to = addresses + start;

		for (int digit = 0; digit < DIGITS - 1 && runs[i] > start; digit++) {
			distribute(to, from, runs[i] - start, digit, ends);
			swap(to, from);
		}
	}
	free(spare);
}

static size_t finish_ip4(struct buffer *buffer, struct list *list)
{
	size_t count = buffer->size / sizeof(u32), kept = 0, range = 0;
	u32 *addresses = (u32 *)buffer->data;

	if (!count) {
		buffer_free(buffer);
		return 0;
	}
	sort_ip4(addresses, count);
	for (size_t i = 0; i < count; i++) {
		u32 address = addresses[i];

		while (range < list->range4_count && list->ranges4[range].last < address)
			range++;
		if (range < list->range4_count && list->ranges4[range].first <= address)
			continue;
		if (!kept || addresses[kept - 1] != address)
			addresses[kept++] = address;
	}
	list->ip4 = xreallocarray(addresses, kept, sizeof(*addresses));
	return kept;
}

static int compare_ip6(const void *a, const void *b)
{
	return daisy_ip6_compare(*(const struct daisy_ip6 *)a, *(const struct daisy_ip6 *)b);
}

static size_t finish_ip6(struct buffer *buffer, struct list *list)
{
	struct daisy_ip6 *addresses = (struct daisy_ip6 *)buffer->data;
	size_t count = buffer->size / sizeof(*addresses), kept = 0;

	if (!count) {
		buffer_free(buffer);
		return 0;
	}
	qsort(addresses, count, sizeof(*addresses), compare_ip6);
	for (size_t i = 0; i < count; i++) {
		struct daisy_key key = daisy_key_ip6(addresses[i]);

		if (kept && !daisy_ip6_compare(addresses[kept - 1], key.ip6))
			continue;
		if (!list_range_answer(list, &key))
			addresses[kept++] = key.ip6;
	}
	list->ip6 = xreallocarray(addresses, kept, sizeof(*addresses));
	return kept;
}

void address_set_finish(struct address_set *set, struct list *list)
{
	list->count4 = finish_ip4(&set->ip4, list);
	list->count = list->count4 + finish_ip6(&set->ip6, list);
	*set = (struct address_set){};
}

void address_set_free(struct address_set *set)
{
	buffer_free(&set->ip4);
	buffer_free(&set->ip6);
}

// SPDX-License-Identifier: GPL-2.0-only
#include "input/address_set.h"

#define HOST_BITS 24
#define WORDS (BIT(HOST_BITS) / 64)

/* The addresses that share a first octet: to set their bits sorts them, and drops repeats. */
struct hosts {
	u64 words[WORDS];
	u64 words_in_use[WORDS / 64];
};

void address_set_add(struct address_set *set, const struct daisy_key *key)
{
	u8 bytes[sizeof(key->ip6)];

	if (key->form == DAISY_FORM_IP4)
		bins_add(&set->ip4, key->ip4 >> HOST_BITS, &key->ip4, sizeof(key->ip4));
	else
		sorter_add(&set->ip6, bytes, daisy_address_write(bytes, key), 0);
}

void address_set_mark(struct address_set *set)
{
	for (int octet = 0; octet < BINS; octet++)
		set->marked4[octet] = bins_size(&set->ip4, octet);
	set->marked6 = spill_size(&set->ip6.log);
}

void address_set_rewind(struct address_set *set)
{
	for (int octet = 0; octet < BINS; octet++)
		bins_truncate(&set->ip4, octet, set->marked4[octet]);
	spill_truncate(&set->ip6.log, set->marked6);
}

static void set_hosts(struct hosts *hosts, const struct bins *bins, u8 octet)
{
	u32 chunk[BIN_CHUNK / sizeof(u32)];

	for (size_t i = 0, size; (size = bins_read(bins, octet, i, chunk)); i++) {
		for (const u32 *address = chunk; address < chunk + size / sizeof(u32); address++) {
			u32 word = *address / 64 % WORDS;

			hosts->words[word] |= BIT_ULL(*address % 64);
			hosts->words_in_use[word / 64] |= BIT_ULL(word % 64);
		}
	}
}

static u32 take_lowest(u64 *bits)
{
	u32 lowest = __ffs64(*bits);

	*bits &= *bits - 1;
	return lowest;
}

/* Addresses come in order, so *@range only moves on. */
static bool is_in_range(const struct list *list, size_t *range, u32 address)
{
	while (*range < list->range4_count && list->ranges4[*range].last < address)
		++*range;
	return *range < list->range4_count && list->ranges4[*range].first <= address;
}

static void take_hosts(struct hosts *hosts, u32 octet, const struct list *list, size_t *range,
		       struct spill *kept)
{
	for (u32 i = 0; i < ARRAY_SIZE(hosts->words_in_use); i++) {
		while (hosts->words_in_use[i]) {
			const u32 word = i * 64 + take_lowest(&hosts->words_in_use[i]);

			while (hosts->words[word]) {
				u32 address = octet << HOST_BITS | word * 64 |
					      take_lowest(&hosts->words[word]);

				if (!is_in_range(list, range, address))
					spill_append(kept, &address, sizeof(address));
			}
		}
	}
}

static void finish_ip4(struct bins *bins, struct list *list)
{
	struct hosts *hosts = NULL;
	struct spill kept = {};
	size_t range = 0;

	for (u32 octet = 0; octet < BINS; octet++) {
		if (!bins_size(bins, octet))
			continue;
		hosts = hosts ?: xcalloc(1, sizeof(*hosts));
		set_hosts(hosts, bins, octet);
		take_hosts(hosts, octet, list, &range, &kept);
	}
	free(hosts);
	list->count4 = spill_size(&kept) / sizeof(*list->ip4);
	list->ip4 = spill_map(&kept);
}

static void finish_ip6(struct sorter *sorter, struct list *list)
{
	const struct daisy_ip6 *last = NULL;
	struct spill kept = {};

	for (const struct sort_item *item; (item = sorter_next(sorter));) {
		struct daisy_key key = daisy_key_ip6(daisy_ip6_read(item->bytes));

		if ((!last || daisy_ip6_compare(*last, key.ip6)) && !list_range_answer(list, &key))
			last = spill_append(&kept, &key.ip6, sizeof(key.ip6));
	}
	list->count = list->count4 + spill_size(&kept) / sizeof(*list->ip6);
	list->ip6 = spill_map(&kept);
}

void address_set_finish(struct address_set *set, struct list *list)
{
	finish_ip4(&set->ip4, list);
	bins_free(&set->ip4);
	finish_ip6(&set->ip6, list);
	sorter_free(&set->ip6);
}

void address_set_free(struct address_set *set)
{
	bins_free(&set->ip4);
	sorter_free(&set->ip6);
}

// SPDX-License-Identifier: GPL-2.0-only
#include "input/own.h"

/* More single addresses than this in one private range are not worth keeping twice. */
#define KEPT_PER_RANGE 64

void own_entries_start(struct own_entries *entries, const struct source *sources, size_t count,
		       enum daisy_key_type key_type)
{
	*entries = (struct own_entries){ .is_all = true };
	for (size_t i = 0; i < count; i++)
		entries->is_all &= sources[i].role != SOURCE_LIST ||
				   !source_is_download(&sources[i]);
	for (size_t i = 0; i < DAISY_PRIVATE_RANGES; i++)
		entries->blocks[i] = private_interval(&daisy_private_ranges[i]);
	if (key_type == DAISY_KEY_IP)
		entries->collector = collector_new(DAISY_KEY_IP, 0, CONFLICT_FIRST);
}

void own_entries_free(struct own_entries *entries)
{
	if (entries->collector)
		collector_free(entries->collector);
}

static bool overlap(struct interval a, struct interval b)
{
	return daisy_ip6_compare(a.first, b.last) <= 0 && daisy_ip6_compare(b.first, a.last) <= 0;
}

/* A whole range is a line of a saved bogon list, as 127.0.0.1 is one of a hosts file. */
static bool is_left_spared(const struct daisy_private_range *range, struct interval entry)
{
	struct interval block = private_interval(range);

	/* Of fe80::/10, links use fe80::/64 alone. */
	if (range->kind == DAISY_RANGE_LINK6)
		block.last.high = block.first.high;
	return daisy_range_is_this_host(range) ||
	       (daisy_ip6_compare(entry.first, block.first) <= 0 &&
		daisy_ip6_compare(entry.last, block.last) >= 0);
}

/* Keep @piece of @entry, but for what @range and those after it take out of it. */
/* NOLINTNEXTLINE(misc-no-recursion): no deeper than there are ranges */
static int add_piece(struct own_entries *entries, enum daisy_key_form form, struct interval entry,
		     struct interval piece, const struct daisy_private_range *range, bool is_wanted)
{
	for (; range->size; range++) {
		const struct interval block = entries->blocks[range - daisy_private_ranges];
		const struct interval before = { piece.first, ip6_previous(block.first) };
		const struct interval after = { ip6_next(block.last), piece.last };

		if (private_form(range) != form || !overlap(piece, block))
			continue;
		if (!is_left_spared(range, entry)) {
			is_wanted = true;
			continue;
		}
		entries->whole |= private_bit(range);
		if (daisy_ip6_compare(piece.first, block.first) < 0 &&
		    add_piece(entries, form, entry, before, range + 1, is_wanted))
			return -1;
		if (daisy_ip6_compare(piece.last, block.last) <= 0)
			return 0;
		piece = after;
	}
	if (!is_wanted)
		return 0;
	return collector_add(entries->collector,
			     &(struct entry){ .key = address_key(form, piece.first),
					      .last = address_key(form, piece.last),
					      .is_range =
						      daisy_ip6_compare(piece.first, piece.last) });
}

int own_entries_add(struct own_entries *entries, const struct entry *entry)
{
	struct interval all;

	if (!entries->collector ||
	    (entries->is_all && !entry->is_range && !daisy_private_range_of_key(&entry->key)))
		return 0;
	all.first = address_number(&entry->key);
	all.last = entry->is_range ? address_number(&entry->last) : all.first;
	return add_piece(entries, entry->key.form, all, all, daisy_private_ranges,
			 !entries->is_all);
}

static u32 crowded_ranges(const struct list *list)
{
	size_t counts[DAISY_PRIVATE_RANGES] = {};
	u32 crowded = 0;

	for (size_t i = 0; i < list->count; i++) {
		const struct daisy_key key = list_key(list, i);
		const struct daisy_private_range *range = daisy_private_range_of_key(&key);

		if (range && ++counts[range - daisy_private_ranges] > KEPT_PER_RANGE)
			crowded |= private_bit(range);
	}
	return crowded;
}

static void drop_keys_in(struct list *list, u32 ranges)
{
	size_t kept4 = 0, kept6 = 0;

	for (size_t i = 0; i < list->count; i++) {
		const struct daisy_key key = list_key(list, i);
		const struct daisy_private_range *range = daisy_private_range_of_key(&key);

		if (range && ranges & private_bit(range))
			continue;
		if (key.form == DAISY_FORM_IP4)
			list->ip4[kept4++] = key.ip4;
		else
			list->ip6[kept6++] = key.ip6;
	}
	list->count4 = kept4;
	list->count = kept4 + kept6;
}

int own_entries_finish(struct own_entries *entries, struct own *own)
{
	if (!entries->collector)
		return 0;
	if (collector_finish(entries->collector, &own->addresses))
		return -1;
	own->is_all = entries->is_all;
	if (own->is_all) {
		own->ordinary = crowded_ranges(&own->addresses) & ~entries->whole;
		drop_keys_in(&own->addresses, own->ordinary);
	}
	return 0;
}

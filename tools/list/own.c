// SPDX-License-Identifier: GPL-2.0-only
#include "list/covers.h"
#include "list/own.h"

struct interval private_interval(const struct daisy_private_range *range)
{
	u8 bytes[sizeof(range->address)];
	struct daisy_key first = {}, last = {};

	memcpy(bytes, range->address, sizeof(bytes));
	daisy_address_read(&first, bytes, range->size);
	for (unsigned int bit = range->prefix; bit < 8 * sizeof(bytes); bit++)
		bytes[bit / 8] |= 0x80 >> bit % 8;
	daisy_address_read(&last, bytes, range->size);
	return (struct interval){ address_number(&first), address_number(&last) };
}

/* The number of the first key of @list that is not before @key. */
static size_t first_from(const struct list *list, const struct daisy_key *key)
{
	size_t low = 0, high = list->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		struct daisy_key there = list_key(list, middle);

		if (key_compare(&there, key) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool own_leaves_spared(const struct own *own, const struct list *list,
		       const struct daisy_private_range *range)
{
	const enum daisy_key_form form = private_form(range);
	const struct interval block = private_interval(range);
	struct daisy_key first = address_key(form, block.first);
	const struct daisy_key end = address_key(form, block.last);
	struct interval listed;

	if (own->ordinary & private_bit(range))
		return false;
	for (size_t i = first_from(list, &first); i < list->count; i++) {
		struct daisy_key key = list_key(list, i);

		if (key_compare(&key, &end) > 0)
			break;
		if (!list_covers_key(&own->addresses, &key))
			return true;
	}
	while (list_range_from(list, form, address_number(&first), &listed) &&
	       daisy_ip6_compare(listed.first, block.last) <= 0) {
		bool is_last = daisy_ip6_compare(listed.last, block.last) >= 0;
		const struct daisy_key last = is_last ? end : address_key(form, listed.last);

		if (daisy_ip6_compare(listed.first, block.first) > 0)
			first = address_key(form, listed.first);
		if (!list_covers_range(&own->addresses, &first, &last))
			return true;
		if (is_last)
			break;
		first = address_key(form, ip6_next(listed.last));
	}
	return false;
}

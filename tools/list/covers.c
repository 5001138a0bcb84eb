// SPDX-License-Identifier: GPL-2.0-only
#include "list/arithmetic.h"
#include "list/covers.h"

unsigned int list_parts(const struct list *list, const struct daisy_key *key)
{
	struct daisy_key itself = *key;

	itself.scope = 0;
	if (list->key_type != DAISY_KEY_DOMAIN)
		return list_answer(list, &itself) ? PARTS_ALL : 0;
	return (list_answer(list, &itself) ? PART_ITSELF : 0) |
	       (list_covers_below(list, &itself) ? PART_BELOW : 0);
}

bool list_covers_key(const struct list *list, const struct daisy_key *key)
{
	return !(scope_parts(key->scope) & ~list_parts(list, key));
}

static struct interval range_at(const struct list *list, enum daisy_key_form form, size_t i)
{
	if (form == DAISY_FORM_IP4)
		return (struct interval){ { 0, list->ranges4[i].first },
					  { 0, list->ranges4[i].last } };
	return (struct interval){ list->ranges6[i].first, list->ranges6[i].last };
}

bool list_range_from(const struct list *list, enum daisy_key_form form, struct daisy_ip6 address,
		     struct interval *range)
{
	size_t count = form == DAISY_FORM_IP4 ? list->range4_count : list->range6_count;
	size_t low = 0, high = count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (daisy_ip6_compare(range_at(list, form, middle).last, address) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	if (low < count)
		*range = range_at(list, form, low);
	return low < count;
}

bool list_covers_range(const struct list *list, const struct daisy_key *first,
		       const struct daisy_key *last)
{
	for (struct daisy_key at = *first; list_answer(list, &at);) {
		struct interval held = { .last = address_number(&at) };

		if (list_range_answer(list, &at))
			list_range_from(list, at.form, address_number(&at), &held);
		if (daisy_ip6_compare(held.last, address_number(last)) >= 0)
			return true;
		at = address_key(first->form, ip6_next(held.last));
	}
	return false;
}

// SPDX-License-Identifier: GPL-2.0-only
#include "plan/exact.h"

struct addresses list_addresses(const struct list *list, enum daisy_key_form family)
{
	size_t count = family == DAISY_FORM_IP4 ? list->count4 : list->count - list->count4;

	return (struct addresses){ family, count, list->ip4, list->ip6 };
}

u64 exact_bytes(const struct list *list)
{
	struct addresses four = list_addresses(list, DAISY_FORM_IP4);
	struct addresses six = list_addresses(list, DAISY_FORM_IP6);

	return sorted_bytes(&four) + sorted_bytes(&six);
}

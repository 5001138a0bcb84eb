// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "list/arithmetic.h"
#include "list/list.h"
#include "query/domain.h"

int key_compare(const struct daisy_key *a, const struct daisy_key *b)
{
	int order;

	if (a->form != b->form)
		return a->form - b->form;
	if (a->form != DAISY_FORM_BYTES)
		return daisy_ip6_compare(address_number(a), address_number(b));
	order = memcmp(a->bytes, b->bytes, min(a->len, b->len));
	order = order ?: (int)(a->len - b->len);
	return order ?: a->scope - b->scope;
}

u16 list_find(const struct list *list, const struct daisy_key *key)
{
	size_t low = 0, high = list->count;

	while (low < high) {
		size_t middle = low + (high - low) / 2;
		struct daisy_key listed = list_key(list, middle);
		int order = key_compare(key, &listed);

		if (!order)
			return list_value(list, middle);
		if (order < 0)
			high = middle;
		else
			low = middle + 1;
	}
	return 0;
}

static int locate4(const void *address, const void *item)
{
	const struct range4 *range = item;
	u32 number = *(const u32 *)address;

	return number < range->first ? -1 : number > range->last;
}

static int locate6(const void *address, const void *item)
{
	const struct daisy_ip6 *number = address;
	const struct range6 *range = item;

	if (daisy_ip6_compare(*number, range->first) < 0)
		return -1;
	return daisy_ip6_compare(*number, range->last) > 0;
}

u16 list_range_answer(const struct list *list, const struct daisy_key *key)
{
	if (key->form == DAISY_FORM_IP4 && list->range4_count) {
		const struct range4 *range = bsearch(&key->ip4, list->ranges4, list->range4_count,
						     sizeof(*range), locate4);

		return range ? range->value : 0;
	}
	if (key->form == DAISY_FORM_IP6 && list->range6_count) {
		const struct range6 *range = bsearch(&key->ip6, list->ranges6, list->range6_count,
						     sizeof(*range), locate6);

		return range ? range->value : 0;
	}
	return 0;
}

u16 list_answer(const struct list *list, const struct daisy_key *key)
{
	struct daisy_tries tries;
	u16 answer = 0;

	if (list->key_type != DAISY_KEY_DOMAIN)
		return list_find(list, key) ?: list_range_answer(list, key);
	daisy_tries_start(&tries, key, list->scopes ? DAISY_ALL_SCOPES : BIT(DAISY_SCOPE_TREE),
			  DAISY_DOMAIN_DEPTH_MAX);
	while (!answer && daisy_tries_next(&tries))
		answer = list_find(list, &tries.key);
	return answer;
}

bool list_covers_below(const struct list *list, const struct daisy_key *name)
{
	struct daisy_key key = *name;

	do {
		key.scope = DAISY_SCOPE_TREE;
		if (list_find(list, &key))
			return true;
		key.scope = DAISY_SCOPE_BELOW;
		if (list_find(list, &key))
			return true;
	} while (daisy_domain_parent(&key));
	return false;
}

void list_coverage(const struct list *list, double *ip4, double *ip6)
{
	*ip4 = (double)list->count4;
	*ip6 = list->key_type == DAISY_KEY_IP ? (double)(list->count - list->count4) : 0;
	for (size_t i = 0; i < list->range4_count; i++)
		*ip4 += list->ranges4[i].last - list->ranges4[i].first + 1.0;
	for (size_t i = 0; i < list->range6_count; i++) {
		struct daisy_ip6 width = ip6_minus(list->ranges6[i].last, list->ranges6[i].first);

		*ip6 += ldexp((double)width.high, 64) + (double)width.low + 1;
	}
}

void list_renumber(struct list *list, const u16 *numbers)
{
	for (size_t i = 0; i < list->count; i++)
		list->values[i] = numbers[list->values[i]];
	for (size_t i = 0; i < list->range4_count; i++)
		list->ranges4[i].value = numbers[list->ranges4[i].value];
	for (size_t i = 0; i < list->range6_count; i++)
		list->ranges6[i].value = numbers[list->ranges6[i].value];
}

void list_free(struct list *list)
{
	for (size_t i = 0; i < list->label_count; i++)
		free(list->labels[i]);
	free(list->labels);
	free(list->ip4);
	free(list->ip6);
	free(list->bytes);
	free(list->offsets);
	free(list->scopes);
	free(list->scores);
	free(list->values);
	free(list->weights);
	free(list->ranges4);
	free(list->ranges6);
	*list = (struct list){};
}

// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "base/sorter.h"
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
		struct daisy_key listed = list_peek(list, middle);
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

/* Move *@at on to the first key that is not before @key, and tell whether that is @key. */
static bool seek(const struct list *list, size_t *at, const struct daisy_key *key)
{
	for (size_t step = 1; *at < list->count;) {
		struct daisy_key listed = list_key(list, min(*at + step, list->count) - 1);
		int order = key_compare(&listed, key);

		if (order < 0) {
			*at += step;
			step *= 2;
		} else if (step > 1) {
			step = 1;
		} else {
			return !order;
		}
	}
	return false;
}

/* The parents of names that are in order are not. */
static void unmark_names(const struct list *list, const struct list *names, bool *marks)
{
	struct sorter sorter = { .payload_size = sizeof(u32) };
	size_t at = 0;

	for (size_t i = 0; i < names->count; i++) {
		const struct daisy_key name = list_key(names, i);
		struct daisy_tries tries;

		daisy_tries_start(&tries, &name, DAISY_ALL_SCOPES, DAISY_DOMAIN_DEPTH_MAX);
		while (marks[i] && daisy_tries_next(&tries))
			put_unaligned_le32(i, sorter_add(&sorter, tries.key.bytes, tries.key.len,
							 tries.key.scope));
	}
	for (const struct sort_item *item; (item = sorter_next(&sorter));) {
		struct daisy_key key = daisy_key_bytes(item->bytes, item->len);

		key.scope = item->rank;
		if (seek(list, &at, &key))
			marks[get_unaligned_le32(item->bytes + item->len)] = false;
	}
	sorter_free(&sorter);
}

void list_unmark_covered(const struct list *list, const struct list *keys, bool *marks)
{
	if (!list->count && !list_ranges(list))
		return;
	if (list->key_type == DAISY_KEY_DOMAIN) {
		unmark_names(list, keys, marks);
		return;
	}
	for (size_t i = 0, at = 0; i < keys->count; i++) {
		const struct daisy_key key = list_key(keys, i);

		marks[i] = marks[i] && !seek(list, &at, &key) && !list_range_answer(list, &key);
	}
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
	for (size_t i = 0; i < list->count; i++) {
		spill_touch(&list->values[i]);
		list->values[i] = numbers[list->values[i]];
	}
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
	spill_unmap(list->ip4);
	spill_unmap(list->ip6);
	spill_unmap(list->bytes);
	spill_unmap(list->offsets);
	spill_unmap(list->scopes);
	spill_unmap(list->scores);
	spill_unmap(list->values);
	spill_unmap(list->weights);
	free(list->ranges4);
	free(list->ranges6);
	*list = (struct list){};
}

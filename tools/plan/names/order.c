// SPDX-License-Identifier: GPL-2.0-only
#include "plan/names/order.h"
#include "query/domain.h"
#include "query/exact_names.h"

static bool is_relisted(const struct list *relisted, struct daisy_key name)
{
	for (name.scope = 0; relisted && name.scope < DAISY_SCOPES; name.scope++)
		if (list_find(relisted, &name))
			return true;
	return false;
}

static bool is_below_exception(const struct contents *contents, struct daisy_key name)
{
	struct daisy_tries tries;

	if (!contents->exceptions->count || is_relisted(contents->relisted, name))
		return false;
	daisy_tries_start(&tries, &name, DAISY_ALL_SCOPES, daisy_domain_labels(&name) - 1);
	while (daisy_tries_next(&tries)) {
		if (list_find(contents->exceptions, &tries.key))
			return true;
		if (contents->relisted && list_find(contents->relisted, &tries.key))
			break;
	}
	return false;
}

static u64 screen_hash(const struct contents *contents, const struct daisy_key *name)
{
	u64 hash = contents->seed.word[0];

	for (u32 start = name->len + 1; start;)
		start = daisy_names_hash_label(&hash, name, start - 1);
	return daisy_mix(hash);
}

size_t names_in_order(struct sorter *sorter, const struct contents *contents,
		      const struct daisy_names_header *header)
{
	const struct list *list = contents->list;
	size_t count = 0;

	sorter->payload_size = sizeof(struct name_facts);
	for (size_t i = 0; i < names_total(contents); i++) {
		const struct daisy_key name = name_numbered(contents, i);
		struct daisy_spelling spelling;
		struct name_facts *facts;
		u32 labels;

		if (is_below_exception(contents, name))
			continue;
		labels = daisy_spell(&spelling, header, &name);
		facts = (void *)sorter_add(sorter, spelling.bits, DIV_ROUND_UP(spelling.length, 8),
					   (spelling.length - 1) % 8 + 1);
		*facts = (struct name_facts){
			.screen_hash = screen_hash(contents, &name),
			.value = i < list->count ? list_value(list, i) : DAISY_NAMES_EXCEPTED,
			.scope = name.scope,
			.labels = labels,
		};
		count++;
	}
	return count;
}

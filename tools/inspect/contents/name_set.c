// SPDX-License-Identifier: GPL-2.0-only
#include "inspect/contents/name_set.h"

void name_set_add(const struct daisy_key *name, void *context)
{
	struct name_set *set = context;
	struct entry entry;

	entry_clear(&entry);
	entry.key = *name;
	set->collector = set->collector ?: collector_new(DAISY_KEY_DOMAIN, 0, CONFLICT_FIRST);
	set->err = set->err ?: collector_add(set->collector, &entry);
}

int name_set_finish(struct name_set *set, struct list *list)
{
	int err = set->err;

	list->key_type = DAISY_KEY_DOMAIN;
	if (set->collector) {
		err = err ?: collector_finish(set->collector, list);
		collector_free(set->collector);
	}
	*set = (struct name_set){};
	return err;
}

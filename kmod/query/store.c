// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
#include "store.h"

static const struct {
	u16 type;
	const struct daisy_store_ops *ops;
} kinds[] = {
	{ .type = DAISY_SECTION_BLOOM, .ops = &daisy_bloom_ops },
	{ .type = DAISY_SECTION_RIBBON, .ops = &daisy_ribbon_ops },
	{ .type = DAISY_SECTION_EXACT, .ops = &daisy_exact_ops },
	{ .type = DAISY_SECTION_QUOTIENT, .ops = &daisy_quotient_ops },
	{ .type = DAISY_SECTION_BLOOM_MAP, .ops = &daisy_bloom_map_ops },
	{ .type = DAISY_SECTION_NEAR, .ops = &daisy_near_ops },
	{ .type = DAISY_SECTION_HASHED, .ops = &daisy_hashed_ops },
	{ .type = DAISY_SECTION_NAMES, .ops = &daisy_names_ops },
	{ .type = DAISY_SECTION_HASHED6, .ops = &daisy_hashed6_ops },
	{ .type = DAISY_SECTION_BLOCKED_BLOOM, .ops = &daisy_blocked_bloom_ops },
};

const struct daisy_store_ops *daisy_store_kind(u16 type)
{
	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		if (kinds[i].type == type)
			return kinds[i].ops;
	return NULL;
}

const char *daisy_store_open(struct daisy_store *store, const struct daisy_store_ops *ops,
			     struct daisy_span section, const struct daisy_traits *traits)
{
	memset(store, 0, sizeof(*store));
	store->ops = ops;
	return ops->open(store, section, traits);
}

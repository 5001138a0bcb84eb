// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "encode/store.h"

static const struct {
	u16 type;
	int (*encode)(struct daisy_span section, const struct store_keys *keys);
} builders[] = {
	{ .type = DAISY_SECTION_RIBBON, .encode = ribbon_encode },
	{ .type = DAISY_SECTION_EXACT, .encode = exact_encode },
	{ .type = DAISY_SECTION_HASHED, .encode = hashed_encode },
	{ .type = DAISY_SECTION_HASHED6, .encode = hashed6_encode },
	{ .type = DAISY_SECTION_NEAR, .encode = near_encode },
};

/* Also counts the keys of each store. */
static int deal_out(struct deal *deal, size_t *counts, const struct blueprint *blueprint,
		    const struct list *list)
{
	struct daisy_span section = { blueprint->model.data, blueprint->model.size };
	struct spill class_of = {};
	struct daisy_model model;
	const char *why;

	why = daisy_model_open(&model, blueprint->model_type, section, list->key_type);
	if (why)
		return fail("the kernel would refuse what was planned: %s", why);
	for (size_t i = 0; i < ARRAY_SIZE(deal->classes); i++)
		deal->classes[i].store = DAISY_STORE_NEVER;
	memcpy(deal->classes, blueprint->classes, blueprint->class_count * sizeof(*deal->classes));
	if (model.type == DAISY_MODEL_NONE) {
		counts[deal->classes->store] = list->count;
		return 0;
	}

	for (size_t i = 0; i < list->count; i++) {
		const struct daisy_key key = list_key(list, i);
		const u8 number = daisy_model_class(&model, &key);

		spill_append(&class_of, &number, sizeof(number));
		counts[deal->classes[number].store]++;
	}
	deal->class_of = spill_map(&class_of);
	return 0;
}

static int insert_all(const struct deal *deal, const struct daisy_store_ops *ops,
		      struct daisy_span section, const struct store_keys *keys)
{
	struct daisy_store store;
	const char *why;
	size_t i;

	why = daisy_store_open(&store, ops, section, keys->traits);
	if (why)
		return fail("the kernel would refuse what was planned: %s", why);

	for_each_store_key(i, keys) {
		struct daisy_key key = list_key(keys->list, i);
		struct daisy_probe probe = {
			&key, daisy_hash(&keys->traits->seed, &key),
			deal->classes[deal->class_of ? deal->class_of[i] : 0].probes
		};

		/* Other errors leave a wrong answer, which is pinned or caught later. */
		if (ops->insert(&store, &probe, list_value(keys->list, i)) == -ENOSPC)
			return fail(
				"the keys do not fit the filter; raise --capacity, or try another --seed");
	}
	return 0;
}

static int fill(const struct deal *deal, const struct store_plan *plan, struct daisy_span section,
		const struct store_keys *keys)
{
	if (plan->head.size)
		memcpy(section.data, plan->head.data, plan->head.size);
	spill_read(&plan->body, 0, section.data + plan->head.size, spill_size(&plan->body));
	if (plan->type == DAISY_SECTION_NAMES)
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(builders); i++)
		if (builders[i].type == plan->type)
			return builders[i].encode(section, keys);
	return insert_all(deal, daisy_store_kind(plan->type), section, keys);
}

int encode_stores(const struct blueprint *blueprint, const struct list *list,
		  const struct daisy_traits *traits, u8 *image, const u32 *offsets)
{
	size_t counts[U8_MAX + 1] = {};
	struct deal deal = {};
	int err = deal_out(&deal, counts, blueprint, list);

	for (u32 i = 0; i < blueprint->store_count && !err; i++) {
		const struct store_plan *plan = &blueprint->stores[i];
		const struct store_keys keys = { list, traits,
						 counts[i] < list->count ? &deal : NULL, counts[i],
						 i };

		err = fill(&deal, plan, (struct daisy_span){ image + offsets[i], plan->bytes },
			   &keys);
	}
	spill_unmap(deal.class_of);
	return err;
}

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
	{ .type = DAISY_SECTION_NEAR, .encode = near_encode },
};

/* The list's keys, dealt out to the stores. */
struct deal {
	const struct blueprint *blueprint;
	u8 *class_of; /* for each key; NULL without a model */
	u32 *members;
	struct store_keys keys[DAISY_STORES_MAX];
};

static struct daisy_class class_of(const struct deal *deal, size_t key)
{
	const struct daisy_class never = { .store = DAISY_STORE_NEVER };
	u32 number = deal->class_of ? deal->class_of[key] : 0;

	return number < deal->blueprint->class_count ? deal->blueprint->classes[number] : never;
}

static int classify(struct deal *deal, const struct list *list)
{
	const struct blueprint *blueprint = deal->blueprint;
	struct daisy_span section = { blueprint->model.data, blueprint->model.size };
	struct daisy_model model;
	const char *why;

	why = daisy_model_open(&model, blueprint->model_type, section, list->key_type);
	if (why)
		return fail("the kernel would refuse what was planned: %s", why);
	if (model.type == DAISY_MODEL_NONE)
		return 0;

	deal->class_of = xcalloc(list->count, sizeof(*deal->class_of));
	for (size_t i = 0; i < list->count; i++) {
		struct daisy_key key = list_key(list, i);

		deal->class_of[i] = daisy_model_class(&model, &key);
	}
	return 0;
}

/* A counting sort, which keeps each store's keys in the list's order. */
static void deal_out(struct deal *deal, const struct list *list)
{
	size_t counts[U8_MAX + 1] = {}, next[DAISY_STORES_MAX], dealt = 0;
	u32 stores = deal->blueprint->store_count;

	for (size_t i = 0; i < list->count; i++)
		counts[class_of(deal, i).store]++;
	for (u32 store = 0; store < stores; store++) {
		deal->keys[store].count = counts[store];
		if (counts[store] == list->count)
			return;
	}

	deal->members = xcalloc(list->count, sizeof(*deal->members));
	for (u32 store = 0; store < stores; store++) {
		deal->keys[store].members = deal->members + dealt;
		next[store] = dealt;
		dealt += counts[store];
	}
	for (size_t i = 0; i < list->count; i++) {
		u8 store = class_of(deal, i).store;

		if (store < stores)
			deal->members[next[store]++] = i;
	}
}

static int insert_all(const struct deal *deal, const struct daisy_store_ops *ops,
		      struct daisy_span section, const struct store_keys *keys)
{
	struct daisy_store store;
	const char *why;

	why = daisy_store_open(&store, ops, section, keys->traits);
	if (why)
		return fail("the kernel would refuse what was planned: %s", why);

	for (size_t i = 0; i < keys->count; i++) {
		size_t member = store_member(keys, i);
		struct daisy_key key = list_key(keys->list, member);
		struct daisy_probe probe = { &key, daisy_hash(&keys->traits->seed, &key),
					     class_of(deal, member).probes };

		/* Other errors leave a wrong answer, which is pinned or caught later. */
		if (ops->insert(&store, &probe, list_value(keys->list, member)) == -ENOSPC)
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
	struct deal deal = { .blueprint = blueprint };
	int err = 0;

	if (classify(&deal, list))
		return -1;
	for (u32 i = 0; i < blueprint->store_count; i++)
		deal.keys[i] = (struct store_keys){ .list = list, .traits = traits };
	deal_out(&deal, list);

	for (u32 i = 0; i < blueprint->store_count && !err; i++) {
		const struct store_plan *plan = &blueprint->stores[i];

		err = fill(&deal, plan, (struct daisy_span){ image + offsets[i], plan->bytes },
			   &deal.keys[i]);
	}
	free(deal.class_of);
	free(deal.members);
	return err;
}

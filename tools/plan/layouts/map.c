// SPDX-License-Identifier: GPL-2.0-only
/* The map layout: labels kept exactly, in the ribbon store, or in a Bloom map, which takes inserts. */
#include "plan/layouts/bloom_map.h"
#include "plan/layouts/exact.h"
#include "plan/layouts/ribbon.h"
#include "plan/plan.h"

/* The first three in the order of enum bloom_map_kind. */
static const char *const variants[] = { "simple", "standard", "fast", "static", NULL };

static struct bloom_map_cost plan_bloom_map(const struct plan_job *job, double rate,
					    struct store_plan *store)
{
	enum bloom_map_kind kind = BLOOM_MAP_STANDARD;

	for (size_t i = 0; i <= BLOOM_MAP_FAST; i++)
		if (plan_variant_is(job, variants[i]))
			kind = i;
	return bloom_map_plan(store, kind, job->keys, plan_capacity(job), rate);
}

/* At most, for the keys that a Bloom map would label wrongly. */
static u64 pinned_bytes(const struct list *list, double error)
{
	if (list->label_count < 2)
		return 0;
	return (u64)(error * (double)list->count) * (sizeof(__le64) + sizeof(__le16));
}

/*
 * Only the fingerprint counts towards the rate. Numbers that no label has are
 * misses too, but a stranger's number is not random: it leans to the common ones.
 */
static void use_static_if_smaller(const struct list *list, double rate, struct blueprint *plan)
{
	const u32 value_bits = fls64(max_t(u32, list->label_count, 1) - 1);
	const u32 bits = ribbon_width(list->count, rate);

	if (!bits)
		return;
	if (plan->store_count && plan->stores[0].bytes + pinned_bytes(list, plan->fpr) <=
					 ribbon_bytes(list->count, bits + value_bits))
		return;
	buffer_free(&plan->stores[0].head);
	plan->store_count = 0;
	ribbon_add_store(plan, list->count, bits, value_bits);
	plan->fpr = list->count ? ribbon_rate(list->count, bits) : 0;
}

/* Ranges keep their labels exactly, and an address is a range of one. */
static const char *plan_exact_map(struct plan_job *job, struct blueprint *plan)
{
	if (job->keys->key_type == DAISY_KEY_DOMAIN)
		return plan_exact_names(job, plan);
	plan->keys_are_ranges = job->keys->count;
	plan->contents_bytes = contents_bytes(job->contents, plan);
	return NULL;
}

static const char *plan_map(struct plan_job *job, double rate, struct blueprint *plan)
{
	const struct plan_request *request = job->request;
	const bool only_static = plan_variant_is(job, "static");
	const unsigned int tries = plan_tries(job);

	if (!rate)
		return plan_exact_map(job, plan);
	if (only_static && request->capacity)
		return "a static map takes no inserts; leave out --capacity or --variant";
	if (!only_static) {
		plan->fpr = plan_bloom_map(job, rate / tries, &plan->stores[0]).error;
		plan->store_count = !!plan->stores[0].bytes;
	}
	if (only_static || (!request->variant && !request->capacity))
		use_static_if_smaller(job->keys, rate / tries, plan);
	if (!plan->store_count)
		return "this map cannot reach so low a rate; raise --fpr";

	plan_promise(job, plan, plan->fpr, plan->fpr);
	blueprint_add_class(plan, 0, 0);
	return NULL;
}

static double map_reads(const struct plan_job *job, const struct blueprint *plan)
{
	struct store_plan again = {};
	double probes;

	if (plan->keys_are_ranges)
		return 3; /* the screen, an entry of the index, and a block */
	if (!plan->store_count || blueprint_has_names(plan))
		return exact_layout.reads(job, plan);
	if (plan->stores[0].type == DAISY_SECTION_RIBBON)
		return ribbon_layout.reads(job, plan);
	/* A blueprint does not keep them. The margin is for rounding. */
	probes = plan_bloom_map(job, 1.000001 * plan->fpr / plan_tries(job), &again).probes;
	buffer_free(&again.head);
	return probes;
}

const struct layout map_layout = {
	.id = DAISY_LAYOUT_MAP,
	.flags = LAYOUT_INSERTS | LAYOUT_VALUES,
	.variants = variants,
	.plan = plan_map,
	.reads = map_reads,
};

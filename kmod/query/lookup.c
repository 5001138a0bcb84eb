// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
/*
 * From a key to its answer. Most keys miss, so the work is ordered for them:
 * the exceptions and the exact tables are read only once something said "yes".
 *
 * Packets take a short way, which the image chose when it was opened: it calls
 * the store directly, keeps the address in registers, and joins the general way
 * only if more than the store has a say.
 */
#include "bloom.h"
#include "domain.h"
#include "exact.h"
#include "exact_names.h"
#include "lookup.h"
#include "ribbon.h"

/* Enough to fill a core's queue of outstanding cache misses. */
#define BATCH_WINDOW 8

/* A lookup between its two halves: its store is known, but not yet read. */
struct pending {
	struct daisy_probe probe;
	u8 store;
};

static __always_inline struct pending prepare_probe(const struct daisy_image *image,
						    struct daisy_class class,
						    const struct daisy_key *key)
{
	struct pending pending = { { .key = key, .bits = class.probes }, class.store };
	const struct daisy_store *store;

	if (class.store >= DAISY_STORE_ALWAYS)
		return pending;
	store = &image->stores[class.store];
	if (store->ops->unhashed & BIT(key->form))
		return pending;
	if (unlikely(store->ops->hash))
		pending.probe.hash = store->ops->hash(&image->traits.seed, key);
	else
		pending.probe.hash = daisy_hash(&image->traits.seed, key);
	return pending;
}

static u32 answer_without_store(u8 store)
{
	return store == DAISY_STORE_ALWAYS ? DAISY_MATCH : DAISY_MISS;
}

static __always_inline u32 ask(const struct daisy_image *image, const struct pending *pending)
{
	const struct daisy_store *store;

	if (pending->store >= DAISY_STORE_ALWAYS)
		return answer_without_store(pending->store);
	store = &image->stores[pending->store];
	return store->ops->lookup(store, &pending->probe);
}

static noinline u32 ask_class(const struct daisy_image *image, struct daisy_class class,
			      const struct daisy_key *key)
{
	struct pending pending = prepare_probe(image, class, key);

	return ask(image, &pending);
}

static __always_inline u32 or_spilled(const struct daisy_image *image, const struct daisy_key *key,
				      u32 answer)
{
	if (!answer && unlikely(READ_ONCE(image->spilled)))
		return ask_class(image, image->spill, key);
	return answer;
}

static bool table_holds(const struct daisy_image *image, const struct daisy_hashes *table,
			const struct daisy_key *key)
{
	return table->count && daisy_hashes_find(table, daisy_hash(&image->traits.seed, key));
}

bool daisy_is_public_suffix(const struct daisy_image *image, const struct daisy_key *name)
{
	struct daisy_key self = *name, parent = *name;

	if (!daisy_domain_parent(&parent))
		return true;
	self.scope = DAISY_SCOPE_SELF;
	parent.scope = DAISY_SCOPE_BELOW;
	return table_holds(image, &image->suffixes, &self) ||
	       table_holds(image, &image->suffixes, &parent);
}

/* What becomes of a store's "yes". */
static u32 confirm(const struct daisy_image *image, const struct daisy_key *key, u32 answer)
{
	u32 pinned = DAISY_MISS;

	if (image->pinned.count)
		pinned = daisy_hashes_find(&image->pinned, daisy_hash(&image->traits.seed, key));
	if (pinned)
		answer = pinned;
	else if (image->traits.key_type == DAISY_KEY_DOMAIN && daisy_is_public_suffix(image, key))
		return DAISY_MISS;
	return daisy_known_answer(image, answer);
}

u32 daisy_stores_answer(const struct daisy_image *image, const struct daisy_key *key)
{
	return or_spilled(image, key, ask_class(image, daisy_class_of(image, key), key));
}

static __always_inline u32 ask_try(const struct daisy_image *image, const struct daisy_tries *tries)
{
	const struct daisy_model *model = &image->model;
	const struct daisy_key *key = &tries->key;
	u32 class = model->type == DAISY_MODEL_DEPTHS ?
			    daisy_depth_class(model->deepest, key->scope, tries->labels) :
			    daisy_model_class(model, key);
	struct pending pending = prepare_probe(image, image->classes[class], key);
	u32 answer = or_spilled(image, key, ask(image, &pending));

	return answer ? confirm(image, key, answer) : DAISY_MISS;
}

static u32 ask_domain(const struct daisy_image *image, const struct daisy_key *name)
{
	const u32 fewest_labels = image->pinned.count ? 1 : 2;
	struct daisy_tries tries;

	daisy_tries_start(&tries, name, image->header->scopes, image->header->depth);
	while (daisy_tries_next(&tries) && tries.labels >= fewest_labels) {
		u32 answer = ask_try(image, &tries);

		if (answer)
			return answer;
	}
	return DAISY_MISS;
}

static u32 ask_names(const struct daisy_image *image, const struct daisy_key *name)
{
	return daisy_names_answer(daisy_names_of(image->stores), name);
}

bool daisy_singles_out_below(const struct daisy_image *image, const struct daisy_key *child)
{
	return image->has_names && daisy_names_differ_from(daisy_names_of(image->stores), child);
}

bool daisy_is_excepted(const struct daisy_image *image, const struct daisy_key *key)
{
	struct daisy_tries tries;

	if (image->has_names)
		return ask_names(image, key) == DAISY_NAMES_EXCEPTED;
	if (image->has_excepted_ranges)
		return daisy_ranges_find(&image->excepted_ranges, key);
	if (image->traits.key_type != DAISY_KEY_DOMAIN || !image->excepted_keys.count)
		return table_holds(image, &image->excepted_keys, key);

	daisy_tries_start(&tries, key, DAISY_ALL_SCOPES, DAISY_DOMAIN_DEPTH_MAX);
	while (daisy_tries_next(&tries)) {
		if (table_holds(image, &image->excepted_keys, &tries.key))
			return true;
		if (table_holds(image, &image->relisted, &tries.key))
			return false;
	}
	return false;
}

static __always_inline u32 unless_excepted(const struct daisy_image *image,
					   const struct daisy_key *key, u32 answer)
{
	return answer && !daisy_is_excepted(image, key) ? answer : DAISY_MISS;
}

/* The whole answer for any key but a domain, given that of its class's store. */
static __always_inline u32 settle(const struct daisy_image *image, const struct daisy_key *key,
				  u32 stored)
{
	u32 answer = daisy_ranges_answer(image, key);

	if (!answer) {
		stored = or_spilled(image, key, stored);
		if (likely(!stored))
			return DAISY_MISS;
		if (!image->has_overrides)
			return daisy_known_answer(image, stored);
		answer = confirm(image, key, stored);
	}
	return unless_excepted(image, key, answer);
}

/* By value, so that the short way's key need never be in memory. */
static noinline u32 settle_address(const struct daisy_image *image, struct daisy_key key,
				   u32 stored)
{
	return settle(image, &key, stored);
}

static __always_inline u32 settle_quickly(const struct daisy_image *image,
					  const struct daisy_key *key, u32 stored)
{
	if (image->has_ranges && unlikely(daisy_ranges_near(&image->ranges, key)))
		return settle_address(image, *key, stored);
	if (likely(!stored))
		return READ_ONCE(image->spilled) ? settle_address(image, *key, stored) : DAISY_MISS;
	if (image->has_overrides)
		return settle_address(image, *key, stored);
	return daisy_known_answer(image, stored);
}

static __always_inline u32 ask_filter(const struct daisy_image *image, const struct daisy_key *key)
{
	struct daisy_class class = image->classes[0];
	u64 hash;

	if (image->model.type == DAISY_MODEL_PREFIX)
		class = image->classes[daisy_prefix_class(&image->model.prefixes, key)];
	if (class.store >= DAISY_STORE_ALWAYS)
		return answer_without_store(class.store);
	hash = daisy_hash(&image->traits.seed, key);
	if (image->path == DAISY_PATH_RIBBON)
		return daisy_ribbon_answer(&image->stores[class.store], hash);
	return daisy_bloom_answer(&image->stores[class.store], hash, class.probes);
}

static noinline u32 look_up_address(const struct daisy_image *image, struct daisy_key key)
{
	return daisy_lookup_any(image, &key);
}

u32 daisy_lookup_ip4(const struct daisy_image *image, u32 address)
{
	const struct daisy_key key = daisy_key_ip4(address);

	if (likely(image->path == DAISY_PATH_EXACT))
		return settle_quickly(image, &key, daisy_exact_has4(image->stores, address));
	if (unlikely(image->path == DAISY_PATH_ANY))
		return look_up_address(image, key);
	return settle_quickly(image, &key, ask_filter(image, &key));
}

u32 daisy_lookup_ip6(const struct daisy_image *image, struct daisy_ip6 address)
{
	const struct daisy_key key = { .form = DAISY_FORM_IP6, .ip6 = address };
	u64 hash;

	if (unlikely(image->path == DAISY_PATH_ANY))
		return look_up_address(image, key);
	if (image->path != DAISY_PATH_EXACT)
		return settle_quickly(image, &key, ask_filter(image, &key));
	hash = daisy_exact_hash6(image->stores, &image->traits.seed, address);
	return settle_quickly(image, &key, daisy_exact_has6(image->stores, address, hash));
}

u32 daisy_lookup_any(const struct daisy_image *image, const struct daisy_key *key)
{
	if (image->has_names)
		return daisy_known_answer(image, ask_names(image, key));
	if (image->traits.key_type == DAISY_KEY_DOMAIN)
		return unless_excepted(image, key, ask_domain(image, key));
	return settle(image, key, ask_class(image, daisy_class_of(image, key), key));
}

static __always_inline struct pending start_reads(const struct daisy_image *image,
						  const struct daisy_key *key)
{
	struct pending pending = prepare_probe(image, daisy_class_of(image, key), key);
	const struct daisy_store *store;

	if (pending.store >= DAISY_STORE_ALWAYS)
		return pending;
	store = &image->stores[pending.store];
	if (store->ops->prefetch)
		(store->ops->prefetch)(store, &pending.probe);
	return pending;
}

void daisy_lookup_batch(const struct daisy_image *image, const struct daisy_key *keys, u32 count,
			u16 *answers)
{
	struct pending window[BATCH_WINDOW];

	/* A name has several tries, and hashing them outweighs their cache misses. */
	if (image->traits.key_type == DAISY_KEY_DOMAIN) {
		for (u32 i = 0; i < count; i++)
			answers[i] = daisy_lookup(image, &keys[i]);
		return;
	}

	for (u32 i = 0; i < count + BATCH_WINDOW; i++) {
		struct pending *pending = &window[i % BATCH_WINDOW];

		if (i >= BATCH_WINDOW)
			answers[i - BATCH_WINDOW] =
				settle(image, pending->probe.key, ask(image, pending));
		if (i < count)
			*pending = start_reads(image, &keys[i]);
	}
}

const char *daisy_lookup_refuses(const struct daisy_image *image, const struct daisy_key *key)
{
	const char *why = NULL;

	for (u32 i = 0; i < image->store_count && !why; i++)
		if (image->stores[i].ops->refuses)
			why = image->stores[i].ops->refuses(&image->stores[i], key);
	return why;
}

bool daisy_lookup_is_slow(const struct daisy_image *image)
{
	for (u32 i = 0; i < image->store_count; i++)
		if (image->stores[i].ops->is_slow &&
		    image->stores[i].ops->is_slow(&image->stores[i]))
			return true;
	return false;
}

u32 daisy_lookup_probes(const struct daisy_image *image)
{
	u32 most = 0;

	for (u32 i = 0; i < image->store_count; i++)
		if (image->stores[i].ops->probes)
			most = max(most, image->stores[i].ops->probes(&image->stores[i]));
	return most;
}

u32 daisy_explain(const struct daisy_image *image, const struct daisy_key *key,
		  enum daisy_stage *stage)
{
	u32 answer = daisy_lookup(image, key);

	if (answer)
		*stage = daisy_ranges_answer(image, key) ? DAISY_STAGE_RANGE : DAISY_STAGE_STORE;
	else
		*stage = daisy_is_excepted(image, key) ? DAISY_STAGE_EXCEPTION : DAISY_STAGE_NONE;
	return answer;
}

/* SPDX-License-Identifier: GPL-2.0-only */
/* For the tests of maps, quotient filters and near filters: planning, building and damaging one. */
#ifndef DAISY_SELFTESTS_STRUCTURES_H
#define DAISY_SELFTESTS_STRUCTURES_H

#include <math.h>

#include "base/random.h"
#include "encode/encode.h"
#include "plan/plan.h"
#include "query/change.h"
#include "query/lookup.h"
#include "selftests/tap.h"

struct built {
	struct buffer bytes;
	struct daisy_image image;
	struct daisy_span section; /* of its only store */
	double fpr, max_fpr;
	const char *refusal; /* the layout's */
};

/* Keys 0, 1, 2 and so on are addresses; a list of @count holds the first of them. */
static inline struct list counted_list(size_t count)
{
	struct list list = { .count = count, .count4 = count, .ip4 = xcalloc(count, sizeof(u32)) };

	for (size_t i = 0; i < count; i++)
		list.ip4[i] = i;
	return list;
}

static inline u32 answer_for(const struct built *built, u32 number)
{
	struct daisy_key key = daisy_key_ip4(number);

	return daisy_lookup(&built->image, &key);
}

static inline int insert_key(struct built *built, u32 number, u32 answer)
{
	struct daisy_key key = daisy_key_ip4(number);
	const char *why;

	return daisy_insert(&built->image, &key, answer, &why);
}

/* Of the next build. */
static u64 build_seed;

/* False if the layout or the encoder refuses. Free @built->bytes in any case. */
static inline bool build(struct built *built, const struct list *list, struct plan_request request)
{
	const struct list none = { .key_type = list->key_type };
	const struct contents contents = { list, &none, .seed.word = { build_seed, 1 } };
	struct blueprint plan;
	struct plan_job job;
	bool done;

	*built = (struct built){};
	if (plan_job_init(&job, &request, &contents, NULL))
		return false;
	plan_start(&job, request.layout->id, &plan);
	built->refusal = request.layout->plan(&job, request.fpr, &plan);
	done = !built->refusal && !encode_image(&plan, &contents, &built->bytes) &&
	       !daisy_image_open(&built->image, built->bytes.data, built->bytes.size);
	if (done) {
		u64 offset = store_offset(sizeof(struct daisy_image_header), plan.stores[0].bytes);

		built->section =
			(struct daisy_span){ built->bytes.data + offset, plan.stores[0].bytes };
		built->fpr = plan.fpr;
		built->max_fpr = plan.max_fpr;
	}
	blueprint_free(&plan);
	plan_job_free(&job);
	return done;
}

/* The most that @tries at @rate give, but for one time in some ten thousand. */
static inline double at_most(double tries, double rate)
{
	return tries * rate + 4 * sqrt(tries * rate) + 2;
}

/* A copy of the store's section in an allocation of its own, so that ASan sees every overrun. */
static inline struct daisy_span copy_section(const struct built *built, u32 size)
{
	struct daisy_span copy = { xcalloc(size, 1), size };

	memcpy(copy.data, built->section.data, min(size, built->section.size));
	return copy;
}

static inline const char *open_copy(const struct built *built, struct daisy_store *store,
				    struct daisy_span copy)
{
	return daisy_store_open(store, built->image.stores[0].ops, copy, &built->image.traits);
}

/* Is @copy refused for a reason that holds @words? Frees it. */
static inline bool is_refused(const struct built *built, struct daisy_span copy, const char *words)
{
	struct daisy_store store;
	const char *why = open_copy(built, &store, copy);

	free(copy.data);
	if (why && strstr(why, words))
		return true;
	printf("# the reason is: %s\n", why ?: "none");
	return false;
}

/* Run @damage on a copy, which it finds at @at, of type @type, and expect a refusal. */
#define expect_refusal(built, type, damage, words)                                   \
	do {                                                                         \
		struct daisy_span copy = copy_section(built, (built)->section.size); \
		typeof(type) *at = (void *)copy.data;                                \
		damage;                                                              \
		expect(is_refused(built, copy, words));                              \
	} while (0)

/* Flip bits at random, and have @use work each copy that opens. Returns how many did. */
static inline u32 use_damaged(const struct built *built, u32 rounds,
			      void (*use)(struct daisy_store *store, struct daisy_span section,
					  const struct built *built, u64 *random))
{
	u64 random = 1;
	u32 opened = 0;

	while (rounds--) {
		struct daisy_span copy = copy_section(built, built->section.size);
		struct daisy_store store;

		for (u32 flips = 1 + random_below(&random, 4); flips--;)
			copy.data[random_below(&random, copy.size)] ^=
				BIT(random_below(&random, 8));
		if (!open_copy(built, &store, copy)) {
			use(&store, copy, built, &random);
			opened++;
		}
		free(copy.data);
	}
	return opened;
}

#endif

// SPDX-License-Identifier: GPL-2.0-only
/* The promises of the learned layouts, measured on images of generated lists. */
#include <math.h>

#include "../tap.h"
#include "base/random.h"
#include "encode/encode.h"
#include "plan/choose.h"
#include "plan/layouts/daisy.h"
#include "query/change.h"
#include "query/lookup.h"

#define REGION_BITS 8
#define REGIONS (1 << REGION_BITS)
#define KEYS 20000
#define SENDERS 10000
#define QUERIES 60000
#define RATE 0.01
#define SEEDS 5

/* Cumulative shares of the address space's regions. */
struct spread {
	double below[REGIONS];
};

/* A list drawn from one spread and traffic drawn from another. */
struct world {
	struct spread p;
	struct spread q;
	bool six;
	u64 random;
	struct list keys;
	struct list traffic;
};

struct filter {
	struct buffer bytes;
	struct daisy_image image;
	double fpr;
	double max_fpr;
};

static double uniform(u64 *random)
{
	return ldexp((double)(random_next(random) >> 11) + 0.5, -53);
}

static void spread_lognormally(struct spread *spread, double sigma, u64 *random)
{
	double sum = 0;

	for (u32 i = 0; i < REGIONS; i++) {
		double normal = sqrt(-2 * log(uniform(random)));

		sum += exp(sigma * normal * cos(2 * M_PI * uniform(random)));
		spread->below[i] = sum;
	}
	for (u32 i = 0; i < REGIONS; i++)
		spread->below[i] /= sum;
}

static u32 draw(const struct spread *spread, u64 *random)
{
	double x = uniform(random);
	u32 region = 0;

	for (u32 step = REGIONS / 2; step; step /= 2)
		region += spread->below[region + step - 1] < x ? step : 0;
	return region << (32 - REGION_BITS) | random_next(random) >> (32 + REGION_BITS);
}

/* An IPv6 world lies in 2001::/16. */
static struct daisy_key key_at(const struct world *world, u32 number)
{
	if (!world->six)
		return daisy_key_ip4(number);
	return daisy_key_ip6((struct daisy_ip6){ 0x2001ULL << 48 | (u64)number << 16, 1 });
}

static int ascending(const void *a, const void *b)
{
	return (*(const u32 *)a > *(const u32 *)b) - (*(const u32 *)a < *(const u32 *)b);
}

static void draw_list(struct world *world, const struct spread *spread, size_t count,
		      struct list *list)
{
	*list = (struct list){ .ip4 = xcalloc(count + 1, sizeof(u32)) };
	for (size_t i = 0; i < count; i++)
		list->ip4[i] = draw(spread, &world->random);
	qsort(list->ip4, count, sizeof(u32), ascending);
	for (size_t i = 0; i < count; i++)
		if (!list->count || list->ip4[i] != list->ip4[list->count - 1])
			list->ip4[list->count++] = list->ip4[i];

	list->count4 = world->six ? 0 : list->count;
	list->ip6 = xcalloc(count + 1, sizeof(*list->ip6));
	for (size_t i = list->count4; i < list->count; i++)
		list->ip6[i] = key_at(world, list->ip4[i]).ip6;
}

/* With a @skew of 0, keys and traffic have the same uneven spread. */
static void world_make(struct world *world, u64 seed, double skew, size_t keys, size_t senders)
{
	world->random = seed;
	spread_lognormally(&world->p, skew ?: 1, &world->random);
	world->q = world->p;
	if (skew)
		spread_lognormally(&world->q, skew, &world->random);
	draw_list(world, &world->p, keys, &world->keys);
	draw_list(world, &world->q, senders, &world->traffic);
}

static void world_free(struct world *world)
{
	list_free(&world->keys);
	list_free(&world->traffic);
}

/* The encoder has asked for every key by the time this returns. */
static struct filter *build(struct world *world, struct plan_request request)
{
	static const struct list none;
	const struct contents contents = { &world->keys, &none,
					   .seed = { { random_next(&world->random), 1 } } };
	struct filter *filter = xcalloc(1, sizeof(*filter));
	struct blueprint plan;
	struct plan_job job;
	const char *reason;

	if (!expect(!plan_job_init(&job, &request, &contents, &world->traffic)) ||
	    !expect(!plan_choose(&job, &plan, &reason)) ||
	    !expect(!encode_image(&plan, &contents, &filter->bytes)) ||
	    !expect(!daisy_image_open(&filter->image, filter->bytes.data, filter->bytes.size)))
		exit(1);
	expect_that(filter->bytes.size, ==, blueprint_bytes(&plan));
	filter->fpr = plan.fpr;
	filter->max_fpr = plan.max_fpr;
	expect_that(plan.fpr, <=, request.fpr ?: 1);
	expect_that(plan.max_fpr, <=, request.max_fpr ?: 16 * request.fpr ?: 1);
	blueprint_free(&plan);
	plan_job_free(&job);
	return filter;
}

static void filter_free(struct filter *filter)
{
	buffer_free(&filter->bytes);
	free(filter);
}

static double size_of(struct world *world, struct plan_request request)
{
	struct filter *filter = build(world, request);
	double size = (double)filter->bytes.size;

	filter_free(filter);
	return size;
}

static bool is_false_positive(const struct world *world, const struct filter *filter, u32 number)
{
	struct daisy_key key = key_at(world, number);

	return daisy_lookup(&filter->image, &key) && !list_answer(&world->keys, &key);
}

static double rate_on(struct world *world, const struct filter *filter, const struct spread *spread)
{
	double matches = 0;

	for (u32 i = 0; i < QUERIES; i++)
		matches += is_false_positive(world, filter, draw(spread, &world->random));
	return matches / QUERIES;
}

static void daisy_is_bloom_when_p_equals_q(void)
{
	struct world world = {};
	struct filter *daisy;

	world_make(&world, 1, 0, KEYS, SENDERS);
	daisy = build(&world, (struct plan_request){ &daisy_layout, .fpr = RATE });
	expect_that(daisy->image.model.type, ==, DAISY_MODEL_NONE);
	expect_that(daisy->image.classes[0].probes, ==, ceil(log2(1 / RATE)));
	expect_that(daisy->bytes.size, ==,
		    size_of(&world, (struct plan_request){ &bloom_layout, .fpr = RATE }));
	expect_that(fabs(rate_on(&world, daisy, &world.q) / RATE - 1), <, 0.15);
	filter_free(daisy);
	world_free(&world);
}

static void daisy_is_smaller_at_the_same_measured_rate(void)
{
	struct world world = {};
	struct filter *daisy, *bloom;
	double measured;

	world_make(&world, 2, 2, KEYS, SENDERS);
	daisy = build(&world, (struct plan_request){ &daisy_layout, .fpr = RATE });
	measured = rate_on(&world, daisy, &world.q);
	bloom = build(&world, (struct plan_request){ &bloom_layout, .fpr = measured });
	expect_that(measured, <=, RATE * 1.1);
	expect_that(fabs(rate_on(&world, bloom, &world.q) / measured - 1), <, 0.2);
	expect_that(daisy->bytes.size, <, 0.7 * (double)bloom->bytes.size);
	filter_free(bloom);
	filter_free(daisy);
	world_free(&world);
}

static void a_miss_in_daisy_reads_one_block(void)
{
	struct world world = {};
	struct filter *daisy;

	world_make(&world, 2, 1, 4 * KEYS, SENDERS);
	daisy = build(&world, (struct plan_request){ &daisy_layout, .fpr = RATE / 4 });
	expect(daisy->image.stores[0].ops == &daisy_blocked_bloom_ops);
	expect_that(daisy->image.path, ==, DAISY_PATH_BLOOM);
	expect_that(rate_on(&world, daisy, &world.q), <=, RATE / 4 * 1.2);
	filter_free(daisy);
	world_free(&world);
}

static void the_papers_rule_has_its_five_cases(void)
{
	const double n = 1024, rate = 0x1p-10;

	expect_that(daisy_paper_probes(0x1p-30, 0x1p-41, n, rate), ==, 0);
	expect_that(daisy_paper_probes(0x1p-9, 0x1p-9, n, rate), ==, 0);
	expect_that(daisy_paper_probes(0x1p-30, 0x1p-33, n, rate), ==, 7);
	expect_that(daisy_paper_probes(0x1p-30, 0x1p-25, n, rate), ==, 10);
	expect_that(daisy_paper_probes(0x1p-14, 0x1p-15, n, rate), ==, 4);
}

static void the_papers_sizing_pays_for_its_proof(void)
{
	const struct plan_request paper = { &daisy_layout, .variant = "paper", .fpr = RATE };
	struct plan_request flat = paper;
	struct world world = {};
	struct filter *filter;
	double flat_size;

	world_make(&world, 3, 2, KEYS, SENDERS);
	flat.has_model = true;
	flat_size = size_of(&world, flat);
	expect_that(fabs(8 * flat_size / KEYS - M_LOG2E * ceil(log2(6 / RATE))), <, 0.15);

	filter = build(&world, paper);
	expect_that(filter->bytes.size, <, 0.7 * flat_size);
	expect_that(filter->bytes.size, >,
		    size_of(&world, (struct plan_request){ &daisy_layout, .fpr = RATE }));
	expect_that(rate_on(&world, filter, &world.q), <, RATE / 2);
	filter_free(filter);
	world_free(&world);
}

/* Returns how many of the builds kept their model. */
static u32 check_held_out(struct plan_request request, size_t senders, bool six)
{
	double sum = 0;
	u32 learnt = 0;

	for (u64 seed = 0; seed < SEEDS; seed++) {
		struct world world = { .six = six };
		struct filter *filter;

		world_make(&world, 10 + seed, 2.5, KEYS / 2, senders);
		filter = build(&world, request);
		sum += rate_on(&world, filter, &world.q);
		learnt += filter->image.model.type == DAISY_MODEL_PREFIX;
		filter_free(filter);
		world_free(&world);
	}
	expect_that(sum / SEEDS, <=, request.fpr * 1.05);
	return learnt;
}

static void the_rate_holds_on_unseen_senders(void)
{
	const struct plan_request open = { &plbf_layout, .fpr = RATE, .max_fpr = 1 };

	expect(check_held_out((struct plan_request){ &daisy_layout, .fpr = RATE }, 4000, false) ==
	       SEEDS);
	expect(check_held_out(open, 4000, false) == SEEDS);
	expect(check_held_out((struct plan_request){ &plbf_layout, .fpr = RATE }, 4000, true) ==
	       SEEDS);
}

static void the_rate_holds_with_200_senders(void)
{
	expect(check_held_out((struct plan_request){ &daisy_layout, .fpr = RATE }, 200, false));
	expect(check_held_out((struct plan_request){ &plbf_layout, .fpr = RATE, .max_fpr = 1 }, 200,
			      false));
	expect(!check_held_out((struct plan_request){ &plbf_layout, .fpr = RATE }, 20, false));
}

static void neighbours_stay_under_the_ceiling(void)
{
	const struct plan_request requests[] = {
		{ &daisy_layout, .fpr = RATE },
		{ &plbf_layout, .fpr = RATE },
		{ &daisy_layout, .fpr = RATE, .max_fpr = 3 * RATE },
		{ &plbf_layout, .fpr = RATE, .max_fpr = 3 * RATE, .capacity = KEYS },
	};
	struct world world = {};

	world_make(&world, 4, 3, KEYS, SENDERS);
	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		struct filter *filter = build(&world, requests[i]);
		double matches = 0;

		for (size_t key = 0; key < world.keys.count; key++)
			matches += is_false_positive(&world, filter, world.keys.ip4[key] ^ 1);
		expect_that(matches / KEYS, <=, filter->max_fpr * 1.1);
		expect_that(matches / KEYS, >, RATE);
		filter_free(filter);
	}
	world_free(&world);
}

static void learned_is_never_larger_than_plain(void)
{
	static const size_t sizes[] = { 0, 1, 2, 63, 700, 5000 };

	for (size_t i = 0; i < 2 * ARRAY_SIZE(sizes); i++) {
		struct plan_request request = { .fpr = i % 3 ? RATE : 1e-5 };
		double size[DAISY_LAYOUT_RIBBON + 1];
		struct world world = { .six = i % 4 == 1 };

		world_make(&world, 20 + i, (double)(i % 2) * 2, sizes[i / 2], 1000);
		for (size_t id = 0; id < ARRAY_SIZE(size); id++) {
			request.layout = layouts[id];
			size[id] = size_of(&world, request);
		}
		expect_that(size[DAISY_LAYOUT_DAISY], <=, size[DAISY_LAYOUT_BLOOM]);
		expect_that(size[DAISY_LAYOUT_PLBF], <=, size[DAISY_LAYOUT_RIBBON]);
		world_free(&world);
	}
}

/* The worst place for inserts is where the traffic is. */
static void the_rate_holds_when_full(void)
{
	const struct layout *const takers[] = { &bloom_layout, &daisy_layout, &plbf_layout };
	struct world world = {};

	world_make(&world, 5, 2.5, KEYS, SENDERS);
	for (size_t i = 0; i < ARRAY_SIZE(takers); i++) {
		struct plan_request request = { takers[i], .fpr = RATE, .capacity = KEYS * 3 / 2 };
		struct filter *filter = build(&world, request);
		bool refused = false;
		const char *why;

		expect_that(filter->image.model.type, ==,
			    i ? DAISY_MODEL_PREFIX : DAISY_MODEL_NONE);
		for (u32 n = 0; n < KEYS && !refused; n++) {
			struct daisy_key key = key_at(&world, draw(&world.q, &world.random));

			refused = daisy_insert(&filter->image, &key, DAISY_MATCH, &why) == -ENOSPC;
			expect(refused || daisy_lookup(&filter->image, &key));
		}
		expect(refused);
		expect_that(rate_on(&world, filter, &world.q), <=, RATE * 1.15);
		filter_free(filter);
	}
	world_free(&world);
}

static void listed_senders_teach_nothing(void)
{
	struct world world = {};
	struct filter *filter;
	struct list traffic;

	world_make(&world, 6, 2, KEYS, SENDERS);
	traffic = world.traffic;
	world.traffic = world.keys;
	filter = build(&world, (struct plan_request){ &plbf_layout, .fpr = RATE, .max_fpr = 1 });
	expect_that(filter->image.model.type, ==, DAISY_MODEL_NONE);
	world.traffic = traffic;
	filter_free(filter);
	world_free(&world);
}

static void weights_say_whose_rate_counts(void)
{
	const struct plan_request request = { &plbf_layout, .fpr = RATE };
	struct world world = {};
	struct filter *even, *weighted;
	double *weights, matches[2] = {}, heavy = 0;

	/* Senders like the keys, of whom only those in the lowest quarter matter. */
	world_make(&world, 7, 0, KEYS, 4 * SENDERS);
	even = build(&world, request);
	weights = xcalloc(world.traffic.count, sizeof(*weights));
	for (size_t i = 0; i < world.traffic.count; i++)
		weights[i] = world.traffic.ip4[i] >> 30 ? 1e-200 : 1e200;
	world.traffic.weights = weights;
	weighted = build(&world, request);

	for (u32 i = 0; i < 2 * QUERIES; i++) {
		u32 number = draw(&world.q, &world.random);

		heavy += !(number >> 30);
		matches[!(number >> 30)] += is_false_positive(&world, weighted, number);
	}
	expect_that(matches[true] / heavy, <=, RATE * 1.1);
	expect_that(matches[false] / (2 * QUERIES - heavy), >, 4 * RATE);
	expect_that(weighted->bytes.size, <, 0.8 * (double)even->bytes.size);
	filter_free(weighted);
	filter_free(even);
	world_free(&world);
}

static void one_heavy_sender_is_a_small_sample(void)
{
	struct world world = {};
	struct filter *filter;

	world_make(&world, 8, 2, KEYS, SENDERS);
	world.traffic.weights = xcalloc(world.traffic.count, sizeof(double));
	for (size_t i = 0; i < world.traffic.count; i++)
		world.traffic.weights[i] = i == 77 ? 1e6 : 1;
	filter = build(&world, (struct plan_request){ &plbf_layout, .fpr = RATE });
	expect_that(filter->image.model.type, ==, DAISY_MODEL_NONE);
	filter_free(filter);
	world_free(&world);
}

static void a_budget_is_used_and_kept(void)
{
	const struct layout *const tried[] = { NULL, &bloom_layout, &daisy_layout, &ribbon_layout };
	struct world world = { .six = true };

	world_make(&world, 9, 2, KEYS / 4, 1000);
	for (size_t i = 0; i < ARRAY_SIZE(tried); i++) {
		double last = 1;

		for (u64 memory = 2001; memory < 12000; memory *= 3) {
			struct filter *filter =
				build(&world, (struct plan_request){ tried[i], .fpr = 0.5,
								     .memory = memory });

			expect_that(filter->bytes.size, <=, memory);
			/* A ribbon store grows by a bit for each key at a time. */
			expect_that(filter->bytes.size, >, memory - 1.1 * KEYS / 4 / 8);
			expect_that(filter->fpr, <, last);
			last = filter->fpr;
			filter_free(filter);
		}
	}
	world_free(&world);
}

TAP_MAIN(TEST(daisy_is_bloom_when_p_equals_q), TEST(daisy_is_smaller_at_the_same_measured_rate),
	 TEST(the_papers_rule_has_its_five_cases), TEST(the_papers_sizing_pays_for_its_proof),
	 TEST(the_rate_holds_on_unseen_senders), TEST(the_rate_holds_with_200_senders),
	 TEST(neighbours_stay_under_the_ceiling), TEST(learned_is_never_larger_than_plain),
	 TEST(the_rate_holds_when_full), TEST(listed_senders_teach_nothing),
	 TEST(weights_say_whose_rate_counts), TEST(one_heavy_sender_is_a_small_sample),
	 TEST(a_budget_is_used_and_kept), TEST(a_miss_in_daisy_reads_one_block))

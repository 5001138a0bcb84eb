// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "plan/layouts/near_rate.h"
#include "query/bits.h"
#include "selftests/support/distance.h"
#include "structures.h"

static struct list random_hashes(size_t count, u32 bits, u64 random)
{
	struct list list = {
		.key_type = DAISY_KEY_HEX,
		.count = count,
		.bytes = xcalloc(count, bits / 8),
		.offsets = xcalloc(count + 1, sizeof(size_t)),
	};

	for (size_t i = 0; i < count * bits / 8; i++)
		list.bytes[i] = random_next(&random);
	for (size_t i = 0; i <= count; i++)
		list.offsets[i] = i * bits / 8;
	return list;
}

/* The plain model: the distance to the nearest listed hash. */
static u32 nearest(const struct list *list, const struct daisy_key *query)
{
	u32 least = U32_MAX;

	for (size_t i = 0; i < list->count; i++) {
		u32 distance = 0;

		for (u32 byte = 0; byte < query->len && distance < least; byte++)
			distance += hweight32(list->bytes[list->offsets[i] + byte] ^
					      query->bytes[byte]);
		least = min(least, distance);
	}
	return least;
}

static struct plan_request request_for(const char *variant, u32 radius, double approx, double rate)
{
	return (struct plan_request){ .layout = &near_layout,
				      .variant = variant,
				      .has_radius = true,
				      .radius = radius,
				      .approx = approx,
				      .fpr = rate };
}

static void compare_with_scan(const struct list *list, struct plan_request request)
{
	const u32 bits = 8 * list_key(list, 0).len, radius = request.radius;
	const u32 distances[] = { 0,	    radius / 2, radius,
				  radius,   radius + 1, request.approx * radius,
				  bits / 2, bits };
	u32 distant = 0, matches = 0;
	struct built built;
	u64 random = 3;

	if (!expect(build(&built, list, request)))
		return;
	for (u32 i = 0; i < 160; i++) {
		u8 bytes[DAISY_HEX_MAX];
		struct daisy_key query =
			at_distance(list_key(list, random_below(&random, list->count)),
				    distances[i % ARRAY_SIZE(distances)], bytes, &random);
		u32 distance = nearest(list, &query), answer = daisy_lookup(&built.image, &query);

		if (distance <= radius || !built.max_fpr) {
			expect_that(answer, ==, distance <= radius);
		} else if (distance >= request.approx * radius) {
			distant++;
			matches += answer;
		}
	}
	expect_that(built.fpr, <=, request.fpr);
	expect_that(matches, <=, at_most(distant, built.max_fpr));
	buffer_free(&built.bytes);
}

static void agrees_with_a_scan(void)
{
	static const struct {
		u32 keys, bits, radius, variants;
		double approx;
	} cases[] = {
		{ 1, 64, 0, 3, 2 },	{ 500, 64, 3, 5, 4 },	{ 500, 72, 20, 3, 1.5 },
		{ 600, 256, 8, 5, 4 },	{ 600, 256, 31, 4, 2 }, { 100, 1024, 10, 5, 3 },
		{ 40, 128, 127, 3, 1 }, { 300, 1024, 0, 3, 2 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct list list = random_hashes(cases[i].keys, cases[i].bits, i);

		for (u32 variant = 0; variant < cases[i].variants; variant++)
			compare_with_scan(&list,
					  request_for(near_layout.variants[variant],
						      cases[i].radius, cases[i].approx, 1e-3));
		list_free(&list);
	}
}

/* Copy the first hash over each other one, but for @distance bits. */
static void cluster(struct list *list, u32 distance)
{
	u64 random = 9;

	for (size_t i = 1; i < list->count; i++)
		at_distance(list_key(list, 0), distance, list->bytes + list->offsets[i], &random);
}

static void clusters_lose_nothing(void)
{
	struct list list = random_hashes(600, 256, 1);

	cluster(&list, 12);
	compare_with_scan(&list, request_for(NULL, 8, 4, 1e-3));
	compare_with_scan(&list, request_for(NULL, 31, 2, 1e-3));
	list_free(&list);

	/* Each of the 32 tables has a bucket with most of these, which is too much for the index. */
	list = random_hashes(2000, 256, 1);
	cluster(&list, 4);
	compare_with_scan(&list, request_for(NULL, 31, 2, 1e-3));
	list_free(&list);
}

/* Draw folds and pairs, and count what near_pair_rate() computes. */
static void expect_pair_rate(enum daisy_near_fold fold, u32 distance)
{
	const struct daisy_near near = { .key_bits = 64, .signature_bits = 14, .radius = 4 };
	const double rate = near_pair_rate(&near, fold, distance, distance).pointwise;
	const u8 zeros[8] = {};
	u32 tries = 10000, close = 0;
	u64 random = distance;

	for (u32 i = 0; i < tries; i++) {
		u32 signature = 0;
		u8 bytes[8];

		at_distance(daisy_key_bytes(zeros, 8), distance, bytes, &random);
		for (u32 bit = 0; bit < 64; bit++)
			signature ^= (bytes[bit / 8] >> bit % 8 & 1)
				     << (fold == DAISY_NEAR_FOLD_EVEN ? bit % 14 :
									random_below(&random, 14));
		close += hweight32(signature) <= near.radius;
	}
	expect_that(fabs(close - rate * tries), <=, 4 * sqrt(rate * tries) + 0.01);
}

static void computed_rates_are_the_real_ones(void)
{
	static const u32 distances[] = { 4, 5, 6, 9, 32, 60, 64 };
	const struct daisy_near halved = { .key_bits = 256, .signature_bits = 128, .radius = 8 };
	const struct daisy_near tiny = { .key_bits = 1024, .signature_bits = 10, .radius = 1 };

	for (size_t i = 0; i < ARRAY_SIZE(distances); i++) {
		expect_pair_rate(DAISY_NEAR_FOLD_EVEN, distances[i]);
		expect_pair_rate(DAISY_NEAR_FOLD_INDEPENDENT, distances[i]);
	}
	expect_that(near_pair_rate(&halved, DAISY_NEAR_FOLD_EVEN, 32, 256).pointwise, >, 0.999);
	expect_that(fabs(near_pair_rate(&tiny, DAISY_NEAR_FOLD_EVEN, 2, 1024).average -
			 11.0 / 1024),
		    <, 1e-9);
}

/* The promise is over the draw of the fold, so each try has a seed of its own. */
static void one_distant_query_rarely_matches(void)
{
	struct plan_request request = request_for(NULL, 2, 3, 0.1);
	struct list list = random_hashes(1, 64, 1);
	u32 matches = 0;
	double rate = 0;
	u64 random = 1;
	u8 bytes[8];
	struct daisy_key query = at_distance(list_key(&list, 0), 6, bytes, &random);

	for (build_seed = 0; build_seed < 500; build_seed++) {
		struct built built;

		if (!expect(build(&built, &list, request)))
			return;
		matches += daisy_lookup(&built.image, &query);
		rate = built.fpr;
		buffer_free(&built.bytes);
	}
	expect_that(rate, <=, 0.1);
	expect_that(matches, >, 0);
	expect_that(matches, <=, at_most(500, rate));
	list_free(&list);
}

static void long_queries_are_refused_at_build_time(void)
{
	struct list list = random_hashes(DAISY_NEAR_WORK_MAX + 1, 64, 1);
	struct built built;
	char *said = NULL;
	size_t size;
	FILE *messages = open_memstream(&said, &size);

	expect(!build(&built, &list, request_for(NULL, 16, 2, 1e-3)));
	expect(strstr(built.refusal ?: "", "worst query"));

	cluster(&list, 4);
	report_to(messages);
	expect(!build(&built, &list, request_for(NULL, 3, 2, 1e-3)));
	report_to(NULL);
	fclose(messages);
	expect(strstr(said, "so alike"));
	free(said);
	buffer_free(&built.bytes);
	list_free(&list);
}

/* Overwrite the number at @bit of the index of a copy of @built's section. */
static void set_number(const struct built *built, u8 *copy, u64 bit, u32 value)
{
	struct daisy_near near;

	if (expect(!daisy_near_divide(&near, (struct daisy_span){ copy, built->section.size })))
		daisy_bits_put(near.index, bit, near.number_bits, value);
}

static void damaged_headers_are_refused(void)
{
	struct list list = random_hashes(100, 64, 1);
	struct built built;

	if (!expect(build(&built, &list, request_for("points", 1, 2, 1e-3))))
		return;
	expect(is_refused(&built, copy_section(&built, 15), "header is damaged"));
	expect(is_refused(&built, copy_section(&built, built.section.size - 1), "size"));
	expect_refusal(&built, struct daisy_near_header, at->fold = 2, "damaged");
	expect_refusal(&built, struct daisy_near_header, at->reserved[3] = 1, "damaged");
	expect_refusal(&built, struct daisy_near_header, at->key_bits = cpu_to_le16(56), "length");
	expect_refusal(&built, struct daisy_near_header, at->key_bits = cpu_to_le16(65), "length");
	expect_refusal(&built, struct daisy_near_header, at->key_bits = cpu_to_le16(1032),
		       "length");
	expect_refusal(&built, struct daisy_near_header, at->signature_bits = U16_MAX, "too long");
	expect_refusal(&built, struct daisy_near_header, at->signature_bits = 0, "radius");
	expect_refusal(&built, struct daisy_near_header, at->radius = cpu_to_le16(64), "radius");
	expect_refusal(&built, struct daisy_near_header, at->bucket_bits = 25, "buckets");
	expect_refusal(&built, struct daisy_near_header, at->radius = cpu_to_le16(40), "buckets");
	expect_refusal(&built, struct daisy_near_header, at->keys = 0, "size");
	expect_refusal(&built, struct daisy_near_header, at->keys = U32_MAX, "size");
	expect_refusal(&built, struct daisy_near_header, put_unaligned_le16(64, at + 1), "outside");
	built.image.traits.key_type = DAISY_KEY_TEXT;
	expect(is_refused(&built, copy_section(&built, built.section.size), "hex keys"));
	buffer_free(&built.bytes);
	list_free(&list);
}

static void damaged_indexes_are_refused(void)
{
	struct list list = random_hashes(DAISY_NEAR_WORK_MAX + 1, 64, 1);
	struct daisy_near near;
	struct daisy_span full;
	struct built built;
	u32 buckets;

	if (!expect(build(&built, &list, request_for("points", 1, 2, 1e-3))) ||
	    !expect(!daisy_near_divide(&near, built.section)))
		return;
	buckets = BIT(near.bucket_bits);
	expect_refusal(&built, u8, set_number(&built, at, 0, 1), "cover");
	expect_refusal(&built, u8,
		       set_number(&built, at, daisy_near_start_at(&near, 1, buckets), 5), "cover");
	expect_refusal(&built, u8, set_number(&built, at, daisy_near_start_at(&near, 1, 9), 0),
		       "order");
	expect_refusal(&built, u8,
		       set_number(&built, at, daisy_near_member_at(&near, 1, 7), near.keys),
		       "lacks");

	full = copy_section(&built, built.section.size);
	for (u32 i = 0; i < buckets; i++)
		set_number(&built, full.data, daisy_near_start_at(&near, 0, i), 0);
	expect(is_refused(&built, full, "too long"));
	buffer_free(&built.bytes);
	list_free(&list);
}

static void ask_at_random(struct daisy_store *store, struct daisy_span section,
			  const struct built *built, u64 *random)
{
	for (u32 i = 0; i < 16; i++) {
		u64 hash = random_next(random);
		struct daisy_key key = daisy_key_bytes(&hash, i ? 8 : 7);
		u32 answer = store->ops->lookup(store, &(struct daisy_probe){ .key = &key });

		expect_that(answer, <=, !store->ops->refuses(store, &key));
	}
}

static void what_opens_is_safe(void)
{
	struct list list = random_hashes(70, 64, 1);
	struct built built;

	if (!expect(build(&built, &list, request_for("average", 2, 8, 0.1))))
		return;
	expect_that(use_damaged(&built, 5000, ask_at_random), >, 200);
	buffer_free(&built.bytes);
	list_free(&list);
}

TAP_MAIN(TEST(agrees_with_a_scan), TEST(clusters_lose_nothing),
	 TEST(computed_rates_are_the_real_ones), TEST(one_distant_query_rarely_matches),
	 TEST(long_queries_are_refused_at_build_time), TEST(damaged_headers_are_refused),
	 TEST(damaged_indexes_are_refused), TEST(what_opens_is_safe))

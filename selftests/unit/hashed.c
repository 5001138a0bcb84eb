// SPDX-License-Identifier: GPL-2.0-only
/* The hashed exact store: its answers, its size beside the compact one's, and its checks. */
#include "query/exact.h"
#include "structures.h"

static const struct plan_request hashed = { .layout = &exact_layout, .variant = "hashed" };
static const struct plan_request compact = { .layout = &exact_layout, .variant = "compact" };
static const struct plan_request cuckoo6 = { .layout = &exact_layout, .variant = "cuckoo" };
static const struct plan_request unasked = { .layout = &exact_layout };

/* In each stretch of @step addresses one, at any of its first @jitter. IPv6 has as many. */
static struct list spaced_list(size_t count4, size_t count6, u64 step, u64 jitter)
{
	struct list list = counted_list(count4);
	u64 random = count4;

	for (size_t i = 0; i < count4; i++)
		list.ip4[i] = i * step + random_below(&random, jitter);
	list.ip6 = xcalloc(count6, sizeof(*list.ip6));
	for (size_t i = 0; i < count6; i++)
		list.ip6[i] = (struct daisy_ip6){ 0x20010db800000000 + i, random_next(&random) };
	list.count += count6;
	return list;
}

static struct list scattered_list(size_t count4, size_t count6)
{
	return spaced_list(count4, count6, U32_MAX / max(count4, 1U), U32_MAX / max(count4, 1U));
}

static const struct daisy_exact *exact_of(const struct built *built)
{
	return daisy_exact_of(built->image.stores);
}

static u32 inverse_of(u32 odd)
{
	u32 inverse = odd;

	for (int round = 0; round < 4; round++)
		inverse *= 2 - odd * inverse;
	return inverse;
}

static u32 unscramble(const struct daisy_cuckoo *cuckoo, u32 scrambled, u32 table)
{
	u32 mixed = scrambled * inverse_of(cuckoo->salt[2 + table]);

	return (mixed ^ mixed >> 15 ^ mixed >> 30) * inverse_of(cuckoo->salt[1]) ^ cuckoo->salt[0];
}

/* Work back from each slot to the address that it would match, if there is one. */
static size_t count_all_matches(const struct built *built, const struct list *list)
{
	const struct daisy_cuckoo *cuckoo = &exact_of(built)->cuckoo;
	u32 width = hweight32(cuckoo->remainder_mask);
	size_t matches = 0;

	for (u64 bit = 0; bit < 2ULL * cuckoo->buckets * cuckoo->bucket_bits; bit += width) {
		u32 bucket = bit / cuckoo->bucket_bits, table = bucket / cuckoo->buckets;
		u32 first = DIV_ROUND_UP((u64)(bucket % cuckoo->buckets) << 32, cuckoo->buckets);
		u32 ahead = daisy_bits_get(cuckoo->bits, bit, width) - first;
		u32 scrambled = first + (ahead & cuckoo->remainder_mask);
		struct daisy_key key = daisy_key_ip4(unscramble(cuckoo, scrambled, table));

		if (daisy_cuckoo_bucket(cuckoo, scrambled, table) != bucket)
			continue;
		matches++;
		expect(list_answer(list, &key) && daisy_lookup(&built->image, &key));
	}
	return matches;
}

static void expect_exact(struct list list)
{
	struct built built;
	u64 random = 1;

	if (expect(build(&built, &list, hashed)) && expect(exact_of(&built)->has_cuckoo)) {
		expect_that(count_all_matches(&built, &list), ==, list.count4);
		for (u32 i = 0; i < 2000; i++) {
			u32 near = list.ip4[random_below(&random, list.count4)] ^ BIT(i % 32);
			struct daisy_key key = daisy_key_ip4(i < 2 ? -i : near);

			expect_that(daisy_lookup(&built.image, &key), ==, list_answer(&list, &key));
		}
	}
	buffer_free(&built.bytes);
	list_free(&list);
}

static void the_tables_match_the_list_and_nothing_else(void)
{
	for (size_t count = 1; count < 700000; count += count / 2 + 1) {
		build_seed = count;
		expect_exact(scattered_list(count, count % 3));
	}
}

static void regular_lists_find_their_places(void)
{
	for (u32 shift = 0; shift <= 16; shift += 4)
		expect_exact(spaced_list(50000, 0, BIT(shift), 1));
}

static bool has_networks(struct list list)
{
	struct built built;
	bool has = expect(build(&built, &list, hashed)) && exact_of(&built)->networks;

	buffer_free(&built.bytes);
	expect_exact(list);
	return has;
}

static void networks_are_marked_where_that_pays(void)
{
	expect(has_networks(spaced_list(300000, 0, 8000, 8000)));
	expect(!has_networks(spaced_list(300000, 0, 4000, 4000)));
	expect(!has_networks(scattered_list(300000, 0)));
	expect(!has_networks(spaced_list(3000, 0, 800000, 800000)));
}

static void the_screen_stops_most_misses_and_no_hit(void)
{
	struct list list = scattered_list(0, 20000);
	u32 passed = 0;
	struct built built;

	if (!expect(build(&built, &list, unasked)) || !expect(exact_of(&built)->screen_words))
		return;
	for (size_t i = 0; i < list.count; i++) {
		struct daisy_key key = list_key(&list, i);
		u64 hash;

		expect(daisy_lookup(&built.image, &key));
		key.ip6.low++;
		expect(!daisy_lookup(&built.image, &key));
		hash = daisy_hash(&built.image.traits.seed, &key);
		passed += !(daisy_four_bits(hash) &
			    ~le64_to_cpu(*daisy_exact_screen_word(exact_of(&built), hash)));
	}
	expect_that(passed, <, list.count / 50);
	expect(!answer_for(&built, 0));
	buffer_free(&built.bytes);
	list_free(&list);
}

static void expect_answer6(const struct built *built, const struct list *list,
			   struct daisy_ip6 address)
{
	const struct daisy_key key = daisy_key_ip6(address);
	u16 in_batch;

	daisy_lookup_batch(&built->image, &key, 1, &in_batch);
	expect_that(daisy_lookup(&built->image, &key), ==, list_answer(list, &key));
	expect_that(in_batch, ==, list_answer(list, &key));
}

/* The address with @like's body whose tail is @tail. */
static struct daisy_ip6 with_tail(struct daisy_ip6 like, u32 tail)
{
	const struct daisy_seed seed = { { build_seed, 1 } };

	like.low ^= tail ^ daisy_tail(like, daisy_body_hash(&seed, like));
	return like;
}

/* Among the strangers are some with a listed tail, and some with a listed body. */
static void expect_exact6(struct list list)
{
	const struct daisy_cuckoo *tails;
	struct built built;

	if (!expect(build(&built, &list, cuckoo6)) || !expect(exact_of(&built)->has_cuckoo6))
		return;
	tails = &exact_of(&built)->cuckoo6.tails;
	expect_answer6(&built, &list, (struct daisy_ip6){});
	for (size_t i = 0; i < min(list.count - list.count4, 2000U); i++) {
		const struct daisy_ip6 at = list.ip6[i];
		u32 tail = daisy_tail(at, daisy_body_hash(&built.image.traits.seed, at));
		u32 scrambled = daisy_cuckoo_scramble(tails, tail, i % 2);

		expect_answer6(&built, &list, at);
		expect_answer6(&built, &list,
			       (struct daisy_ip6){ at.high, at.low ^ BIT_ULL(i % 64) });
		expect_answer6(&built, &list,
			       with_tail((struct daisy_ip6){ ~at.high, at.low }, tail));
		expect_answer6(&built, &list,
			       with_tail((struct daisy_ip6){ at.high, ~at.low }, tail));
		expect_answer6(&built, &list,
			       with_tail(at, unscramble(tails, scrambled ^ 1, i % 2)));
	}
	buffer_free(&built.bytes);
	list_free(&list);
}

static void the_tables_of_ipv6_match_the_list_and_nothing_else(void)
{
	struct list list;

	for (size_t count = 1; count < 100000; count += count / 2 + 1) {
		build_seed = count;
		expect_exact6(scattered_list(count % 3 * 50, count));
	}
	/* Three have one tail, and the first of them has a body of zeros. */
	list = scattered_list(0, 600);
	list.ip6[0] = (struct daisy_ip6){};
	for (u32 i = 0; i < list.count; i++)
		list.ip6[i] = with_tail(list.ip6[i], i < 3 ? 7 : i);
	expect_exact6(list);
}

/* A subtraction over the whole bucket would take the slot above a match for one too. */
static void only_slots_that_hold_a_tail_are_candidates(void)
{
	struct list list = scattered_list(0, 100);
	struct daisy_cuckoo tails;
	struct built built;

	if (!expect(build(&built, &list, cuckoo6)))
		return;
	tails = exact_of(&built)->cuckoo6.tails;
	for (u32 tail = 0; tail < 100; tail++) {
		u32 scrambled = daisy_cuckoo_scramble(&tails, tail, 0);
		u32 bucket = daisy_cuckoo_bucket(&tails, scrambled, 0);
		u32 width = tails.bucket_bits / tails.slots;
		struct daisy_candidates candidates;

		for (u32 slot = 0; slot < tails.slots; slot++)
			daisy_bits_put((u8 *)tails.bits, bucket * tails.bucket_bits + slot * width,
				       width, (scrambled ^ !!slot) & tails.remainder_mask);
		candidates = daisy_candidates_in(&tails, tail, 0);
		expect_that(daisy_candidate_take(&candidates, &tails), ==, bucket * tails.slots);
		expect(!candidates.marks);
	}
	buffer_free(&built.bytes);
	list_free(&list);
}

static void ipv6_has_tables_where_they_cost_nothing(void)
{
	struct list list = scattered_list(0, 520000);
	struct built built;
	u64 random = 1;

	expect(build(&built, &list, unasked) && !exact_of(&built)->has_cuckoo6);
	buffer_free(&built.bytes);
	for (size_t i = 0; i < list.count; i++)
		list.ip6[i].high = 1ULL << 61 | i << 40 | random_next(&random) >> 24;
	expect(build(&built, &list, unasked) && exact_of(&built)->has_cuckoo6);
	expect_that(built.bytes.size, <, 14.6 * (double)list.count);
	buffer_free(&built.bytes);
	list_free(&list);
}

static double size_of(const struct list *list, struct plan_request request)
{
	struct built built;
	double size = expect(build(&built, list, request)) ? built.bytes.size : 0;

	buffer_free(&built.bytes);
	return size;
}

/* How many times the compact size the default is. */
static double growth_of(struct list list)
{
	double growth = size_of(&list, unasked) / size_of(&list, compact);

	list_free(&list);
	return growth;
}

static void the_default_grows_within_its_limit(void)
{
	for (u32 step = 1; step <= 1 << 16; step *= 4)
		expect_that(growth_of(spaced_list(20000, step % 3 * 5000, step, step)), <=, 1.35);
	expect_that(growth_of(spaced_list(20000, 0, 16, 16)), ==, 1);
	expect_that(growth_of(scattered_list(10000, 0)), >, 1);
}

static void a_budget_or_a_rate_gives_the_compact_form(void)
{
	struct list list = scattered_list(10000, 0);
	double small = size_of(&list, compact), large = size_of(&list, unasked);

	expect_that(size_of(&list, (struct plan_request){ &exact_layout, .fpr = 1e-9 }), ==, small);
	for (u64 memory = small; memory < large + 200; memory += 101) {
		double size =
			size_of(&list, (struct plan_request){ &exact_layout, .memory = memory });

		expect_that(size, <=, memory);
		expect(size == large || (size == small && memory < large + STORE_ALIGNMENT));
	}
	list_free(&list);
}

#define expect_header_refusal(damage, words) \
	expect_refusal(&built, struct daisy_hashed_header, damage, words)

static void each_wrong_field_is_refused(void)
{
	struct list list = scattered_list(500, 100);
	struct built built;

	if (!expect(build(&built, &list, hashed)))
		return;
	expect_header_refusal(at->reserved = 1, "wrong field");
	expect_header_refusal(at->reserved2 = cpu_to_le32(1), "wrong field");
	expect_header_refusal(at->buckets = 0, "wrong field");
	expect_header_refusal(at->buckets = cpu_to_le32(DAISY_CUCKOO_BUCKETS_MAX + 1), "shape");
	expect_header_refusal(at->buckets = cpu_to_le32(DAISY_CUCKOO_BUCKETS_MAX), "cut short");
	expect_header_refusal(at->slots = 0, "shape");
	expect_header_refusal(at->slots = 3, "shape");
	expect_header_refusal(at->remainder_bits = 0, "shape");
	expect_header_refusal((at->slots = 1, at->remainder_bits = 33), "shape");
	expect_header_refusal((at->slots = 2, at->remainder_bits = 31), "shape");
	expect_header_refusal(at->remainder_bits--, "too short");
	expect_header_refusal(at->network_prefix = DAISY_NETWORK_PREFIX_MIN - 1, "wrong prefix");
	expect_header_refusal(at->network_prefix = DAISY_NETWORK_PREFIX_MAX + 1, "wrong prefix");
	expect_header_refusal(at->network_prefix = DAISY_NETWORK_PREFIX_MAX, "networks are cut");
	expect_header_refusal(at->salt[3] = 0, "even");
	expect_header_refusal(at->screen_words = cpu_to_le32(U32_MAX), "screen is cut short");
	for (u32 size = 0; size < built.section.size + 32; size++)
		if (size != built.section.size)
			expect(is_refused(&built, copy_section(&built, size), ""));
	built.image.traits.key_type = DAISY_KEY_TEXT;
	expect_header_refusal((void)at, "only addresses");
	buffer_free(&built.bytes);
	list_free(&list);
}

static void each_wrong_field_of_ipv6_is_refused(void)
{
	struct list list = scattered_list(50, 100);
	struct built built, other;
	struct daisy_span both;
	u32 front;

	if (!expect(build(&built, &list, cuckoo6) && build(&other, &list, hashed)))
		return;
	expect_header_refusal(at->reserved = 1, "wrong field");
	expect_header_refusal(at->reserved2 = cpu_to_le32(1), "wrong field");
	expect_header_refusal(at->screen_words = cpu_to_le32(1), "wrong field");
	expect_header_refusal(at->network_prefix = DAISY_NETWORK_PREFIX_MIN, "wrong field");
	expect_header_refusal(at->buckets = 0, "too short");
	expect_header_refusal(at->buckets = cpu_to_le32(100), "bodies of IPv6 addresses are cut");
	expect_header_refusal(at->slots = 0, "shape");
	for (u32 size = 0; size < built.section.size + 32; size++)
		if (size != built.section.size)
			expect(is_refused(&built, copy_section(&built, size), ""));

	front = exact_of(&built)->cuckoo.bits - sizeof(struct daisy_hashed_header) -
		built.section.data;
	both = copy_section(&built, front + other.section.size);
	memcpy(both.data + front, other.section.data, other.section.size);
	expect(is_refused(&built, both, "two forms"));
	buffer_free(&built.bytes);
	buffer_free(&other.bytes);
	list_free(&list);
}

static void ask_around(struct daisy_store *store, struct daisy_span section,
		       const struct built *built, u64 *random)
{
	for (u32 i = 0; i < 64; i++) {
		struct daisy_ip6 six = { 0x20010db800000000 + i, random_next(random) };
		struct daisy_key key = i % 2 ? daisy_key_ip4(six.low) : daisy_key_ip6(six);
		struct daisy_probe probe = { &key, random_next(random) };

		store->ops->prefetch(store, &probe);
		expect_that(store->ops->lookup(store, &probe), <=, DAISY_MATCH);
	}
}

static void damage_is_refused_or_harmless(void)
{
	struct list list = scattered_list(20, 40);
	struct built built;

	for (int six = 0; six < 2; six++) {
		if (expect(build(&built, &list, six ? cuckoo6 : hashed)))
			expect_that(use_damaged(&built, 20000, ask_around), >, 1000);
		buffer_free(&built.bytes);
	}
	list_free(&list);
}

TAP_MAIN(TEST(the_tables_match_the_list_and_nothing_else), TEST(regular_lists_find_their_places),
	 TEST(networks_are_marked_where_that_pays), TEST(the_screen_stops_most_misses_and_no_hit),
	 TEST(the_default_grows_within_its_limit), TEST(a_budget_or_a_rate_gives_the_compact_form),
	 TEST(the_tables_of_ipv6_match_the_list_and_nothing_else),
	 TEST(only_slots_that_hold_a_tail_are_candidates),
	 TEST(ipv6_has_tables_where_they_cost_nothing), TEST(each_wrong_field_is_refused),
	 TEST(each_wrong_field_of_ipv6_is_refused), TEST(damage_is_refused_or_harmless))

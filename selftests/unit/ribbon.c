// SPDX-License-Identifier: GPL-2.0-only
/* The ribbon store, from its size to its answers. */
#include <math.h>

#include "encode/store.h"
#include "plan/layouts/ribbon.h"
#include "sections.h"

struct trial {
	struct list list;
	struct daisy_traits traits;
	struct daisy_span section;
	struct daisy_store store;
};

/* The keys are the addresses from 0 up, so any address from @count on is absent. */
static void make_keys(struct trial *trial, size_t count, unsigned int value_bits, u64 seed)
{
	*trial = (struct trial){ .list = { .count = count, .count4 = count },
				 .traits = { .seed = { { seed, ~seed } } } };
	trial->list.ip4 = xcalloc(count, sizeof(u32));
	trial->list.values = xcalloc(count, sizeof(u16));
	for (size_t i = 0; i < count; i++) {
		trial->list.ip4[i] = i;
		trial->list.values[i] = 1 + random_below(&seed, BIT(value_bits));
	}
}

static const char *open_section(struct trial *trial, struct daisy_span section)
{
	return daisy_store_open(&trial->store, &daisy_ribbon_ops, section, &trial->traits);
}

static bool encode(struct trial *trial, unsigned int fingerprint_bits, unsigned int value_bits)
{
	struct store_keys keys = { &trial->list, &trial->traits, NULL, trial->list.count };
	struct blueprint blueprint;

	blueprint_init(&blueprint, DAISY_LAYOUT_RIBBON);
	ribbon_add_store(&blueprint, keys.count, fingerprint_bits, value_bits);
	trial->section = section_of(blueprint.stores[0].bytes);
	memcpy(trial->section.data, blueprint.stores[0].head.data, blueprint.stores[0].head.size);
	blueprint_free(&blueprint);
	return expect(!ribbon_encode(trial->section, &keys)) &&
	       expect(!open_section(trial, trial->section));
}

static void trial_free(struct trial *trial)
{
	free(trial->list.ip4);
	free(trial->list.values);
	free(trial->section.data);
}

static u32 ask(const struct trial *trial, u32 address)
{
	struct daisy_key key = daisy_key_ip4(address);
	struct daisy_probe probe = { &key, daisy_hash(&trial->traits.seed, &key) };

	daisy_ribbon_ops.prefetch(&trial->store, &probe);
	return daisy_ribbon_ops.lookup(&trial->store, &probe);
}

static void expect_every_value(size_t count, unsigned int fingerprint_bits, unsigned int value_bits,
			       u64 seed)
{
	struct trial trial;

	make_keys(&trial, count, value_bits, seed);
	if (encode(&trial, fingerprint_bits, value_bits))
		for (size_t i = 0; i < count; i++)
			expect_that(ask(&trial, i), ==, trial.list.values[i]);
	trial_free(&trial);
}

static void every_width_keeps_its_keys_and_values(void)
{
	for (unsigned int bits = 0; bits <= DAISY_RIBBON_MAX_FINGERPRINT_BITS; bits++)
		for (unsigned int values = !bits; values <= DAISY_RIBBON_MAX_VALUE_BITS;
		     values += 3)
			expect_every_value(1100, bits, values, bits * 100 + values);
	expect_every_value(1100, DAISY_RIBBON_MAX_FINGERPRINT_BITS, DAISY_RIBBON_MAX_VALUE_BITS, 1);
}

static void every_small_count_builds(void)
{
	for (size_t count = 1; count <= 300; count++)
		expect_every_value(count, 7, 0, count);
	for (size_t count = 990; count <= 1030; count++)
		expect_every_value(count, 7, 0, count);
}

/* 1,001 keys fill their 1,024 slots as far as the rule allows. */
static void unlucky_seeds_build(void)
{
	unsigned int retried = 0;

	for (u64 seed = 0; seed < 200; seed++) {
		const struct daisy_ribbon_shard *shard;
		struct trial trial;

		make_keys(&trial, 1001, 0, seed);
		encode(&trial, 16, 0);
		shard = (const void *)(trial.section.data + sizeof(struct daisy_ribbon_header));
		retried += le32_to_cpu(shard->seed) != (u32)daisy_mix(1);
		for (size_t i = 0; i < trial.list.count; i++)
			expect(ask(&trial, i));
		trial_free(&trial);
	}
	expect_that(retried, >, 0);
	expect_that(retried, <, 60);
}

static void a_list_for_several_threads_builds(void)
{
	expect_every_value(150000, 9, 2, 1);
}

static void an_empty_store_matches_nothing(void)
{
	struct trial trial;

	make_keys(&trial, 0, 0, 1);
	if (encode(&trial, 1, 0))
		for (u32 address = 0; address < 100; address++)
			expect(!ask(&trial, address));
	trial_free(&trial);
}

/* Three keys, 2,000 times each: most shards are empty, and the values contradict. */
static void a_repeated_key_keeps_its_first_value(void)
{
	struct trial trial;

	make_keys(&trial, 6000, 4, 1);
	for (size_t i = 0; i < trial.list.count; i++)
		trial.list.ip4[i] = i % 3;
	if (encode(&trial, 8, 4))
		for (u32 address = 0; address < 3; address++)
			expect_that(ask(&trial, address), ==, trial.list.values[address]);
	trial_free(&trial);
}

static void the_rate_is_two_to_the_minus_width(void)
{
	static const size_t counts[] = { 1, 50, 5000 };
	const u32 tries = 100000;

	for (unsigned int bits = 1; bits <= 10; bits++) {
		for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
			double expected = ldexp(tries, -(int)bits);
			struct trial trial;
			u32 matches = 0;

			make_keys(&trial, counts[i], bits % 3, bits + 100 * i);
			encode(&trial, bits, bits % 3);
			for (u32 absent = 0; absent < tries; absent++)
				matches += !!ask(&trial, counts[i] + absent);
			expect_that(fabs(matches - expected), <, 4.5 * sqrt(expected));
			trial_free(&trial);
		}
	}
}

static void the_size_is_near_the_bound(void)
{
	expect_that(ribbon_bytes(10, 10), <, 150);
	expect_that(ribbon_bytes(1000, 10) * 8.0 / 1000, <, 10.8);
	expect_that(ribbon_bytes(1000000, 10) * 8.0 / 1000000, <, 10.35);
	for (u64 keys = 0; keys < 5000; keys++)
		expect_that(ribbon_bytes(keys, 5), <=, ribbon_bytes(keys + 1, 5));
}

static void expect_refusal(struct trial *trial, size_t offset, u8 byte, const char *words)
{
	struct daisy_span copy = section_copy(trial->section, trial->section.size);

	copy.data[offset] = byte;
	expect(fault_says(open_section(trial, copy), words));
	free(copy.data);
}

#define HEADER(field) offsetof(struct daisy_ribbon_header, field)
#define FIRST_SLOT(shard) \
	(sizeof(struct daisy_ribbon_header) + (shard) * sizeof(struct daisy_ribbon_shard))

static void each_wrong_field_is_refused(void)
{
	struct trial trial;

	make_keys(&trial, 3000, 0, 1);
	encode(&trial, 8, 0);
	expect_refusal(&trial, HEADER(fingerprint_bits), 0, "wrong field");
	expect_refusal(&trial, HEADER(fingerprint_bits), 49, "wrong field");
	expect_refusal(&trial, HEADER(value_bits), 13, "wrong field");
	expect_refusal(&trial, HEADER(reserved), 1, "wrong field");
	expect_refusal(&trial, HEADER(fingerprint_bits), 9, "disagrees");
	expect_refusal(&trial, HEADER(shards), 0, "disagrees");
	expect_refusal(&trial, HEADER(shards) + 3, 0xff, "cut short");
	expect_refusal(&trial, FIRST_SLOT(0), 1, "out of place");
	expect_refusal(&trial, FIRST_SLOT(1) + 3, 0xff, "shorter than a band");
	expect_refusal(&trial, FIRST_SLOT(3) + 3, 0xff, "disagrees");

	put_unaligned_le32(DAISY_RIBBON_BAND, trial.section.data + FIRST_SLOT(1));
	expect(!open_section(&trial, trial.section));
	expect_refusal(&trial, FIRST_SLOT(1), DAISY_RIBBON_BAND - 1, "shorter than a band");
	trial_free(&trial);
}

static void any_other_size_is_refused(void)
{
	struct trial trial;

	make_keys(&trial, 100, 0, 1);
	encode(&trial, 8, 0);
	for (u32 size = 0; size < trial.section.size + 16; size++) {
		struct daisy_span copy = section_copy(trial.section, size);

		expect_that(!open_section(&trial, copy), ==, size == trial.section.size);
		free(copy.data);
	}
	trial_free(&trial);
}

static void damage_is_refused_or_harmless(void)
{
	unsigned int opened = 0;
	u64 random = 1;

	for (unsigned int bits = 1; bits <= 9; bits++) {
		struct trial trial;

		make_keys(&trial, 2100, 0, bits);
		encode(&trial, bits, 0);
		for (int round = 0; round < 200; round++) {
			struct daisy_span copy = section_damaged(trial.section, &random);

			if (!open_section(&trial, copy)) {
				opened++;
				for (u32 address = 0; address < 300; address++)
					expect_that(ask(&trial, address), <=, 2);
			}
			free(copy.data);
		}
		trial_free(&trial);
	}
	expect_that(opened, >, 500);
}

TAP_MAIN(TEST(every_width_keeps_its_keys_and_values), TEST(every_small_count_builds),
	 TEST(unlucky_seeds_build), TEST(a_list_for_several_threads_builds),
	 TEST(an_empty_store_matches_nothing), TEST(a_repeated_key_keeps_its_first_value),
	 TEST(the_rate_is_two_to_the_minus_width), TEST(the_size_is_near_the_bound),
	 TEST(each_wrong_field_is_refused), TEST(any_other_size_is_refused),
	 TEST(damage_is_refused_or_harmless))

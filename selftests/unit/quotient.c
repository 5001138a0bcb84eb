// SPDX-License-Identifier: GPL-2.0-only
#include <pthread.h>

#include "structures.h"
#include "uapi/daisy_quotient.h"

#define BITS 4
#define BLOCK_SIZE (8 * (size_t)BITS + sizeof(struct daisy_quotient_marks))

/* A bare store, whose fingerprints the test chooses. */
struct table {
	struct daisy_store store;
	struct daisy_span section;
	u32 slots;
};

static const char *table_open(struct daisy_store *store, struct daisy_span section)
{
	return daisy_store_open(store, &daisy_quotient_ops, section, &(struct daisy_traits){});
}

static void table_init(struct table *table, u32 blocks)
{
	const struct daisy_quotient_header header = { cpu_to_le32(blocks), BITS, {} };

	table->slots = blocks * DAISY_QUOTIENT_SLOTS;
	table->section.size = sizeof(header) + blocks * BLOCK_SIZE;
	table->section.data = xcalloc(table->section.size, 1);
	memcpy(table->section.data, &header, sizeof(header));
	expect(!table_open(&table->store, table->section));
}

static bool is_sound(struct daisy_span section)
{
	struct daisy_store again;

	return !table_open(&again, section);
}

static struct daisy_probe probe_of(const struct table *table, u32 quotient, u32 remainder)
{
	u64 step = U64_MAX / table->slots;

	return (struct daisy_probe){ .hash = (step * quotient + step / 2) >> BITS << BITS |
					     remainder };
}

static int add(struct table *table, u32 quotient, u32 remainder)
{
	struct daisy_probe probe = probe_of(table, quotient, remainder);

	return daisy_quotient_ops.insert(&table->store, &probe, DAISY_MATCH);
}

static int drop(struct table *table, u32 quotient, u32 remainder)
{
	struct daisy_probe probe = probe_of(table, quotient, remainder);

	return daisy_quotient_ops.remove(&table->store, &probe);
}

static bool has(const struct table *table, u32 quotient, u32 remainder)
{
	struct daisy_probe probe = probe_of(table, quotient, remainder);

	return daisy_quotient_ops.lookup(&table->store, &probe);
}

static void expect_model(const struct table *table, const u8 *copies)
{
	for (u32 i = 0; i < table->slots << BITS; i++)
		expect_that(has(table, i >> BITS, i % BIT(BITS)), ==, !!copies[i]);
	expect(is_sound(table->section));
}

/* Fill to the last slot and drain again, three times, with @spread quotients across the seam. */
static void churn(u32 blocks, u32 spread, u64 random)
{
	u32 held[8 * DAISY_QUOTIENT_SLOTS], count = 0, refusals = 0;
	struct table table;
	u8 *copies;

	table_init(&table, blocks);
	copies = xcalloc(table.slots << BITS, 1);
	for (u32 step = 0; step < 18 * table.slots; step++) {
		bool filling = step / (3 * table.slots) % 2 == 0;
		u32 quotient =
			(table.slots - spread / 2 + random_below(&random, spread)) % table.slots;
		u32 remainder = random_below(&random, BIT(BITS));
		u32 print = quotient << BITS | remainder;

		if (!copies[print])
			expect_that(drop(&table, quotient, remainder), ==, -ENOENT);
		if (random_below(&random, 5) < (filling ? 4 : 1)) {
			if (add(&table, quotient, remainder)) {
				refusals++;
				continue;
			}
			copies[print]++;
			held[count++] = print;
		} else if (count) {
			u32 *victim = &held[random_below(&random, count)];

			expect_that(drop(&table, *victim >> BITS, *victim % BIT(BITS)), ==, 0);
			copies[*victim]--;
			*victim = held[--count];
		}
		if (step % (table.slots / 4) == 0)
			expect_model(&table, copies);
	}
	expect_that(refusals, >, 0);

	while (count--)
		expect(!drop(&table, held[count] >> BITS, held[count] % BIT(BITS)));
	expect(daisy_all_zero(table.section.data + sizeof(struct daisy_quotient_header),
			      blocks * BLOCK_SIZE));
	free(copies);
	free(table.section.data);
}

static void is_a_multiset_of_fingerprints(void)
{
	static const u32 sizes[] = { 1, 2, 3, 8 };

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		churn(sizes[i], sizes[i] * DAISY_QUOTIENT_SLOTS, i);
		churn(sizes[i], 6, i);
	}
}

static void copies_are_kept_up_to_a_limit(void)
{
	struct table table;

	table_init(&table, 2);
	for (int i = 0; i < DAISY_QUOTIENT_COPIES_MAX; i++)
		expect(!add(&table, 7, 3));
	expect_that(add(&table, 7, 3), ==, -EMLINK);
	expect(!add(&table, 7, 4));
	for (int i = 0; i < DAISY_QUOTIENT_COPIES_MAX; i++)
		expect(has(&table, 7, 3) && !drop(&table, 7, 3));
	expect(!has(&table, 7, 3) && has(&table, 7, 4));
	free(table.section.data);
}

static struct daisy_quotient_marks *marks(u8 *section, u32 block)
{
	return (void *)(section + sizeof(struct daisy_quotient_header) + block * BLOCK_SIZE +
			8 * (size_t)BITS);
}

static void spills_and_clusters_are_capped(void)
{
	const u32 last = DAISY_QUOTIENT_CLUSTER_MAX - 1;
	struct table table;
	u32 taken = 0;

	table_init(&table, 2 * DAISY_QUOTIENT_CLUSTER_MAX);
	while (!add(&table, taken % 64, taken / 64))
		taken++;
	expect_that(taken, ==, DAISY_QUOTIENT_SLOTS + DAISY_QUOTIENT_SPILL_MAX);
	expect(is_sound(table.section));
	free(table.section.data);

	/* One key too many in block 0 pushes every later block on by a slot. */
	table_init(&table, 2 * DAISY_QUOTIENT_CLUSTER_MAX);
	expect(!add(&table, 0, 1));
	for (taken = 0; !add(&table, taken, 0);)
		taken++;
	expect_that(taken, ==, DAISY_QUOTIENT_CLUSTER_MAX * DAISY_QUOTIENT_SLOTS - 1);
	expect(is_sound(table.section));
	expect(!drop(&table, 0, 1) && !add(&table, 0, 2));
	for (u32 i = 0; i < taken; i++)
		expect(has(&table, i, 0));

	marks(table.section.data, last)->occupied = U64_MAX;
	marks(table.section.data, last + 1)->run_ends = cpu_to_le64(1);
	marks(table.section.data, last + 1)->spill = 1;
	expect(strstr(table_open(&table.store, table.section) ?: "", "too long"));
	free(table.section.data);
}

static bool build_quotient(struct built *built, size_t keys, u64 capacity, double rate)
{
	struct list list = counted_list(keys);
	bool done = build(built, &list,
			  (struct plan_request){
				  .layout = &quotient_layout, .fpr = rate, .capacity = capacity });

	list_free(&list);
	return expect(done);
}

static void takes_its_capacity_and_keeps_its_rate(void)
{
	static const u32 capacities[] = { 1, 57, 58, 1000, 4097, 30011 };
	static const double rates[] = { 0.4, 1e-2, 8.8e-4, 1e-6, 1e-12 };

	for (size_t i = 0; i < ARRAY_SIZE(capacities) * ARRAY_SIZE(rates); i++) {
		u32 capacity = capacities[i / ARRAY_SIZE(rates)], matches = 0;
		double rate = rates[i % ARRAY_SIZE(rates)];
		struct built built;

		if (!build_quotient(&built, 1, capacity, rate))
			return;
		for (u32 key = 1; key < capacity; key++)
			expect(!insert_key(&built, key, DAISY_MATCH));
		expect_that(insert_key(&built, capacity, DAISY_MATCH), ==, -ENOSPC);
		for (u32 key = 0; key < capacity; key++)
			expect(answer_for(&built, key));
		for (u32 key = capacity; key < capacity + 40000; key++)
			matches += answer_for(&built, key);

		expect_that(built.fpr, <=, rate);
		expect_that(matches, <=, at_most(40000, built.fpr));
		if (capacity > 2000)
			expect_that(8.0 * built.bytes.size / capacity, <=, 1.2 * (3 - log2(rate)));
		buffer_free(&built.bytes);
	}
}

static void without_a_capacity_nothing_changes(void)
{
	struct daisy_key key = daisy_key_ip4(1);
	struct built built;
	const char *why;

	if (!build_quotient(&built, 1, 10, 0.01))
		return;
	built.image.header->capacity = 0;
	expect_that(daisy_remove(&built.image, &key, &why), ==, -EOPNOTSUPP);
	buffer_free(&built.bytes);
}

#define STEADY_KEYS 150

struct race {
	struct table table;
	u32 steady[STEADY_KEYS];
	u64 rounds, misses, strays;
	bool over;
};

/* A key that stays has its quotient's low bits as remainder, so a neighbour's run will not do. */
static void *read_steadily(void *context)
{
	struct race *race = context;

	while (!READ_ONCE(race->over)) {
		for (u32 i = 0; i < STEADY_KEYS; i++) {
			u32 quotient = race->steady[i];

			race->misses += !has(&race->table, quotient, quotient % 8);
			race->strays += has(&race->table, quotient, (quotient + 1) % 8);
		}
		WRITE_ONCE(race->rounds, race->rounds + 1);
	}
	return NULL;
}

static void readers_never_miss_during_shifts(void)
{
	struct race race = {};
	pthread_t reader;
	u64 random = 5;

	/* All keys belong to the last two blocks, so that shifts are long and cross the seam. */
	table_init(&race.table, 19);
	for (u32 i = 0; i < STEADY_KEYS; i++) {
		race.steady[i] = race.table.slots - 1 - random_below(&random, 100);
		expect(!add(&race.table, race.steady[i], race.steady[i] % 8));
	}
	if (!expect(!pthread_create(&reader, NULL, read_steadily, &race)))
		return;
	for (u32 i = 0; i < 30000 || READ_ONCE(race.rounds) < 100; i++) {
		u32 quotient = race.table.slots - 1 - random_below(&random, 128);

		expect(!add(&race.table, quotient, 8 + i % 8));
		expect(!drop(&race.table, quotient, 8 + i % 8));
	}
	WRITE_ONCE(race.over, true);
	pthread_join(reader, NULL);

	expect_that(race.misses, ==, 0);
	expect_that(race.strays, ==, 0);
	free(race.table.section.data);
}

static void damage_is_refused(void)
{
	struct built built;

	if (!build_quotient(&built, 1, 100, 0.05))
		return;
	expect_that(built.section.size, ==, sizeof(struct daisy_quotient_header) + 2 * BLOCK_SIZE);

	expect(is_refused(&built, copy_section(&built, 7), "header is damaged"));
	expect(is_refused(&built, copy_section(&built, built.section.size - 1), "size"));
	expect(is_refused(&built, copy_section(&built, built.section.size + 1), "size"));
	expect_refusal(&built, struct daisy_quotient_header, at->reserved[2] = 1, "damaged");
	expect_refusal(&built, struct daisy_quotient_header, at->blocks = 0, "blocks");
	expect_refusal(&built, struct daisy_quotient_header, at->blocks = U32_MAX, "blocks");
	expect_refusal(&built, struct daisy_quotient_header, at->remainder_bits = 0, "remainders");
	expect_refusal(&built, struct daisy_quotient_header, at->remainder_bits = 57, "remainders");
	expect_refusal(&built, u8, marks(at, 0)->spill = marks(at, 1)->spill = 1, "no beginning");
	expect_refusal(&built, u8, marks(at, 0)->occupied = U64_MAX, "no end");
	expect_refusal(&built, u8, marks(at, 1)->spill = 1, "overlap");
	buffer_free(&built.bytes);
}

static void change_at_random(struct daisy_store *store, struct daisy_span section,
			     const struct built *built, u64 *random)
{
	for (int i = 0; i < 200; i++) {
		struct daisy_probe probe = { .hash = random_next(random) };

		if (i % 2)
			store->ops->remove(store, &probe);
		else if (!store->ops->insert(store, &probe, DAISY_MATCH))
			expect(store->ops->lookup(store, &probe));
	}
	expect(is_sound(section));
}

static void what_opens_stays_sound(void)
{
	struct built built;

	if (!build_quotient(&built, 170, 170, 0.45))
		return;
	expect_that(use_damaged(&built, 1500, change_at_random), >, 100);
	buffer_free(&built.bytes);
}

TAP_MAIN(TEST(is_a_multiset_of_fingerprints), TEST(copies_are_kept_up_to_a_limit),
	 TEST(spills_and_clusters_are_capped), TEST(takes_its_capacity_and_keeps_its_rate),
	 TEST(readers_never_miss_during_shifts), TEST(without_a_capacity_nothing_changes),
	 TEST(damage_is_refused), TEST(what_opens_stays_sound))

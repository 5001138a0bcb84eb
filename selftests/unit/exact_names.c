// SPDX-License-Identifier: GPL-2.0-only
/* The exact store of names, against a plain search; and what it makes of damage. */
#include "input/collector.h"
#include "plan/names/codes.h"
#include "query/domain.h"
#include "query/exact_names.h"
#include "selftests/unit/structures.h"

struct world {
	struct list list;
	struct list exceptions;
	struct built built;
	const char *ending; /* of every name */
	u32 depth; /* most labels before that */
	u64 random;
};

/* From so few labels that names repeat, start alike, and lie below each other. */
static struct daisy_key random_name(struct world *world, char *text)
{
	static const char *const labels[] = { "a", "aa", "a-", "ab", "b", "z9", "_", "0a" };
	char *end = text;

	for (u32 left = random_below(&world->random, world->depth + 1); left; left--)
		end += sprintf(end, "%s.",
			       labels[random_below(&world->random, ARRAY_SIZE(labels))]);
	return daisy_key_bytes(text, stpcpy(end, world->ending) - text);
}

static void fill(struct world *world, struct list *list, size_t count, u32 labels, u32 shallowest)
{
	struct collector *collector =
		collector_new(DAISY_KEY_DOMAIN, labels ? ENTRY_VALUE : 0, CONFLICT_FIRST);
	char text[DAISY_DOMAIN_MAX + 1], value[16];
	struct entry entry;

	collector_next_source(collector, "test");
	while (count) {
		entry_clear(&entry);
		entry.key = random_name(world, text);
		if (daisy_domain_labels(&entry.key) < shallowest)
			continue;
		entry.value = value;
		entry.value_len = sprintf(value, "%u",
					  (u32)(daisy_hash(&(struct daisy_seed){}, &entry.key) %
						(labels ?: 1)));
		entry.key.scope = random_below(&world->random, DAISY_SCOPES);
		expect(!collector_add(collector, &entry));
		count--;
	}
	expect(!collector_finish(collector, list));
	collector_free(collector);
}

static bool world_build(struct world *world, size_t count, size_t exceptions, u32 labels)
{
	const struct plan_request request = {};
	const struct contents contents = { &world->list, &world->exceptions,
					   .seed.word = { count } };
	const struct daisy_key ending = daisy_key_bytes(world->ending, strlen(world->ending));
	struct built *built = &world->built;
	struct blueprint plan;
	struct plan_job job;
	bool done;

	fill(world, &world->list, count, labels, 0);
	fill(world, &world->exceptions, exceptions, 0, daisy_domain_labels(&ending) + 2);
	expect(!plan_job_init(&job, &request, &contents, NULL));
	plan_start(&job, DAISY_LAYOUT_EXACT, &plan);
	done = expect(!exact_layout.plan(&job, 0, &plan)) &&
	       expect(!encode_image(&plan, &contents, &built->bytes)) &&
	       expect_that(built->bytes.size, ==, blueprint_bytes(&plan)) &&
	       expect(!daisy_image_open(&built->image, built->bytes.data, built->bytes.size));
	if (done)
		built->section =
			(struct daisy_span){ (u8 *)daisy_names_of(built->image.stores)->header,
					     plan.stores[0].bytes };
	blueprint_free(&plan);
	plan_job_free(&job);
	return done;
}

static void world_free(struct world *world)
{
	list_free(&world->list);
	list_free(&world->exceptions);
	buffer_free(&world->built.bytes);
}

static bool is_right(const struct world *world, const struct daisy_key *name)
{
	bool is_excepted = list_answer(&world->exceptions, name);

	return expect_that(daisy_lookup(&world->built.image, name), ==,
			   is_excepted ? DAISY_MISS : list_answer(&world->list, name)) &&
	       expect_that(daisy_is_excepted(&world->built.image, name), ==, is_excepted);
}

/* Each parent knows of a name that fares otherwise than its children in general. */
static bool parents_know(const struct daisy_image *image, const struct daisy_key *name)
{
	struct daisy_key parent = *name;
	char text[2 * DAISY_DOMAIN_MAX];

	while (daisy_domain_parent(&parent)) {
		const struct daisy_key child =
			daisy_key_bytes(text, sprintf(text, "?.%.*s", parent.len, parent.bytes));

		if (daisy_lookup(image, &child) != daisy_lookup(image, name) &&
		    !expect(daisy_singles_out_below(image, &child)))
			return false;
	}
	return true;
}

/* Then again with a screen that lets everything through, so that every miss is searched for. */
static void expect_plain_answers(struct world *world, u32 questions)
{
	const struct daisy_names *names = daisy_names_of(world->built.image.stores);
	char text[2 * DAISY_DOMAIN_MAX];

	world->depth++;
	for (u32 i = 0; i < 2 * questions; i++) {
		struct daisy_key name = random_name(world, text);

		if (i == questions)
			memset((void *)names->screen, 0xff, names->screen_words * sizeof(u64));
		if (i % 4 == 0)
			text[random_below(&world->random, name.len)] = "abq?\xff"[i / 4 % 5];
		if (!is_right(world, &name) || !parents_know(&world->built.image, &name))
			break;
	}
}

static void every_size_answers_as_a_plain_search(void)
{
	static const size_t counts[] = { 1, 2, 31, 32, 33, 64, 65, 400, 20000 };

	for (size_t i = 0; i < 3 * ARRAY_SIZE(counts); i++) {
		struct world world = { .ending = "test", .depth = 5, .random = i };
		size_t count = counts[i / 3];

		if (world_build(&world, count, i % 3 ? count / 8 + 1 : 0, i % 3 == 2 ? 300 : 0))
			expect_plain_answers(&world, 5000);
		world_free(&world);
	}
}

/* Every block then has the same lead, and only its tail tells it from the others. */
static void names_may_share_a_long_ending(void)
{
	struct world world = { .depth = 4 };
	char ending[230] = {};

	for (size_t i = 0; i < sizeof(ending) - 1; i++)
		ending[i] = i % 50 == 49 ? '.' : DAISY_NAMES_ALPHABET[2 + i * i % 37];
	for (size_t skipped = 0; skipped < sizeof(ending) - 1; skipped += 19) {
		world = (struct world){ .ending = ending + skipped, .depth = 4, .random = skipped };
		if (world_build(&world, 1500, 20, 0))
			expect_plain_answers(&world, 1500);
		world_free(&world);
	}
}

static void a_name_may_have_127_labels(void)
{
	char text[2 + DAISY_DOMAIN_MAX];
	struct collector *collector = collector_new(DAISY_KEY_DOMAIN, 0, CONFLICT_FIRST);
	struct world world = {};
	struct entry entry;

	for (size_t i = 0; i < sizeof(text); i++)
		text[i] = i % 2 ? '.' : 'a' + i % 7;
	for (u32 start = 2; start < sizeof(text); start += 2) {
		entry_clear(&entry);
		entry.key = daisy_key_bytes(text + start, sizeof(text) - start);
		entry.key.scope = start == 2 ? DAISY_SCOPE_TREE : DAISY_SCOPE_SELF;
		expect(start % 3 == 0 || !collector_add(collector, &entry));
	}
	expect(!collector_finish(collector, &world.list));
	collector_free(collector);
	world.exceptions.key_type = DAISY_KEY_DOMAIN;
	expect(build(&world.built, &world.list, (struct plan_request){ &exact_layout }));
	for (u32 start = 0; start < sizeof(text); start += 2) {
		struct daisy_key name = daisy_key_bytes(text + start, sizeof(text) - start);

		expect_that(daisy_lookup(&world.built.image, &name), ==, !start || start % 3);
	}
	world_free(&world);
}

static void the_rarest_symbol_gets_a_code_of_12_bits(void)
{
	static struct daisy_names_header header;
	static struct pair_counts counts;
	u32 room = 0, longest = 0;

	for (u32 symbol = 1; symbol < DAISY_NAMES_SYMBOLS; symbol++)
		counts.of[0][symbol] = BIT_ULL(symbol);
	counts.of[1][5] = 1;
	codes_choose(&header, &counts);
	for (u32 symbol = 1; symbol < DAISY_NAMES_SYMBOLS; symbol++) {
		u32 length = daisy_code_length(le16_to_cpu(header.codes[0][symbol]));

		longest = max(longest, length);
		room += BIT(15) >> length;
	}
	expect_that(longest, ==, DAISY_NAMES_CODE_MAX);
	expect_that(room, ==, BIT(15));
	expect_that(le16_to_cpu(header.codes[1][5]), ==, 1);
}

static void the_symbols_are_those_of_the_format(void)
{
	for (u32 byte = 1; byte <= U8_MAX; byte++) {
		const char *const alphabet = DAISY_NAMES_ALPHABET, *found = strchr(alphabet, byte);

		expect_that(daisy_symbols[byte], ==, found ? found - alphabet + 1 : 0);
	}
}

static void a_name_that_cannot_be_spelt_is_refused(void)
{
	const struct list list = { DAISY_KEY_DOMAIN, 1, .bytes = (u8 *)"a?.test",
				   .offsets = (size_t[]){ 0, 7 } };
	struct built built;

	expect(!build(&built, &list, (struct plan_request){ &exact_layout }));
	expect(built.refusal && strstr(built.refusal, "only letters"));
}

static void a_malformed_store_is_refused(void)
{
	struct world world = { .ending = "test", .depth = 5 };
	const struct built *built = &world.built;
	const struct daisy_names *names = daisy_names_of(built->image.stores);
	size_t offsets, meanings, block;

	if (!world_build(&world, 100, 0, 0))
		return;
	offsets = (const u8 *)names->offsets - built->section.data;
	meanings = (const u8 *)names->meanings - built->section.data;
	block = names->data - built->section.data;

#define refuses_header(damage, words) \
	expect_refusal(built, struct daisy_names_header, damage, words)
	refuses_header(at->count = 0, "wrong field");
	refuses_header(at->screen_words = 0, "wrong field");
	refuses_header(at->reserved = cpu_to_le16(1), "wrong field");
	refuses_header(at->deepest = 128, "wrong field");
	refuses_header(at->count = cpu_to_le32(U32_MAX), "cut short");
	refuses_header(at->meanings = cpu_to_le32(U32_MAX), "cut short");
	refuses_header(at->screen_words = cpu_to_le32(U32_MAX), "cut short");
	refuses_header(at->codes[3][3] = cpu_to_le16(13), "wrong code");
	refuses_header(at->codes[3][3] = cpu_to_le16(4 << 4 | 2), "wrong code");
	refuses_header(at->codes[3][3] = cpu_to_le16(1 << 4), "wrong code");
	refuses_header(at->codes[3][0] = cpu_to_le16(1), "wrong code");
	expect_refusal(built, u8, at[meanings] = 2, "no label has");
	expect_refusal(built, u8, at[offsets + 4]++, "out of place");
	expect_refusal(built, u8, memset(at + block, 0, 2), "wrong width");
	expect_refusal(built, u8, at[block + 1] = 27, "wrong width");
	expect_refusal(built, u8, memcpy(at + block, "\x77\0\x83", 3), "wrong length");
	expect_refusal(built, u8, memcpy(at + block, "\xf0\0\xff", 3), "wrong length");
	expect_refusal(built, u8, memcpy(at + block, "\x10\x08\x09", 3), "no meaning");
	expect_refusal(built, u8, at[copy.size - 1] = 1, "left over");
	expect(is_refused(built, copy_section(built, built->section.size + 1), "left over"));
	for (u32 size = 0; size < built->section.size; size++)
		expect(is_refused(built, copy_section(built, size), ""));
	world_free(&world);
}

static void expect_image_refused(struct built *built, u8 *byte, u8 value, const char *words)
{
	const char *why;

	swap(*byte, value);
	daisy_image_seal(built->bytes.data, built->bytes.size);
	why = daisy_image_open(&built->image, built->bytes.data, built->bytes.size);
	expect(why && strstr(why, words));
	*byte = value;
}

static void the_store_must_be_alone_with_domains(void)
{
	struct world world = { .ending = "test", .depth = 2 };
	struct built *built = &world.built;
	const struct daisy_section *last;
	struct daisy_classes *classes;

	if (!world_build(&world, 10, 0, 0))
		return;
	last = (const struct daisy_section *)(built->bytes.data + built->bytes.size) - 1;
	expect_that(le16_to_cpu(last->type), ==, DAISY_SECTION_CLASSES);
	classes = (void *)(built->bytes.data + le32_to_cpu(last->offset));
	expect_image_refused(built, &classes->spill.store, 0, "more that would answer");
	expect_image_refused(built, &classes->classes[0].store, DAISY_STORE_ALWAYS,
			     "more that would answer");
	expect_image_refused(built, &built->image.header->key_type, DAISY_KEY_IP, "only domains");
	world_free(&world);
}

static void ask_damaged(struct daisy_store *store, struct daisy_span section,
			const struct built *built, u64 *random)
{
	struct world world = { .ending = "test", .depth = 5, .random = random_next(random) };
	char text[DAISY_DOMAIN_MAX + 1];

	for (int i = 0; i < 100; i++) {
		struct daisy_key name = random_name(&world, text);
		u32 answer = daisy_names_answer(daisy_names_of(store), &name);

		expect(answer <= built->image.traits.answers || answer == DAISY_NAMES_EXCEPTED);
	}
}

static void what_opens_after_damage_is_safe_to_ask(void)
{
	struct world world = { .ending = "test", .depth = 5 };

	if (world_build(&world, 2000, 50, 5))
		expect_that(use_damaged(&world.built, 3000, ask_damaged), >, 100);
	world_free(&world);
}

TAP_MAIN(TEST(every_size_answers_as_a_plain_search), TEST(names_may_share_a_long_ending),
	 TEST(a_name_may_have_127_labels), TEST(the_rarest_symbol_gets_a_code_of_12_bits),
	 TEST(the_symbols_are_those_of_the_format), TEST(a_name_that_cannot_be_spelt_is_refused),
	 TEST(a_malformed_store_is_refused), TEST(the_store_must_be_alone_with_domains),
	 TEST(what_opens_after_damage_is_safe_to_ask))

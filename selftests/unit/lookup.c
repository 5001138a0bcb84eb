// SPDX-License-Identifier: GPL-2.0-only
/* The order of a lookup's stages, on blueprints made by hand to show each one. */
#include "base/report.h"
#include "encode/encode.h"
#include "plan/models/model.h"
#include "query/change.h"
#include "query/domain.h"
#include "query/lookup.h"
#include "selftests/tap.h"

#define TREE DAISY_SCOPE_TREE
#define SELF DAISY_SCOPE_SELF
#define BELOW DAISY_SCOPE_BELOW
#define NAMES_MAX 8

static struct daisy_image image;
static struct buffer bytes;
static struct blueprint plan;
static const struct list none;

struct name {
	const char *text;
	u8 scope;
};

struct names {
	struct list list;
	u8 bytes[NAMES_MAX * DAISY_DOMAIN_MAX];
	size_t offsets[NAMES_MAX + 1];
	u8 scopes[NAMES_MAX];
};

static const struct list *fill_names(struct names *names, const struct name *name)
{
	size_t i;

	for (i = 0; name[i].text; i++) {
		names->offsets[i + 1] = names->offsets[i] + strlen(name[i].text);
		memcpy(names->bytes + names->offsets[i], name[i].text, strlen(name[i].text));
		names->scopes[i] = name[i].scope;
	}
	names->list = (struct list){ DAISY_KEY_DOMAIN, i, .bytes = names->bytes,
				     .offsets = names->offsets, .scopes = names->scopes };
	return &names->list;
}

#define NAMES(...) fill_names(&(struct names){}, (struct name[]){ __VA_ARGS__, {} })

/* With no probes the store says "yes" to everything: every key is a false positive. */
static void plan_bloom(const struct list *list, u8 probes, u32 capacity)
{
	blueprint_init(&plan, DAISY_LAYOUT_BLOOM);
	blueprint_hold(&plan, list, capacity);
	blueprint_add_class(&plan, blueprint_add_store(&plan, DAISY_SECTION_BLOOM, 5001), probes);
}

static int encode(const struct list *list, const struct list *exceptions)
{
	const struct contents contents = { list, exceptions, .seed = { { 1, 2 } } };

	plan.contents_bytes = contents_bytes(&contents, &plan);
	buffer_free(&bytes);
	if (encode_image(&plan, &contents, &bytes))
		return -1;
	return daisy_image_open(&image, bytes.data, bytes.size) ? -1 : 0;
}

static bool build(const struct list *list, const struct list *exceptions, u8 probes, u32 capacity)
{
	plan_bloom(list, probes, capacity);
	return expect(!encode(list, exceptions));
}

static bool matches(const char *name)
{
	struct daisy_key key = daisy_key_bytes(name, strlen(name));

	return daisy_lookup(&image, &key);
}

static int insert(struct daisy_key key)
{
	const char *why;

	return daisy_insert(&image, &key, DAISY_MATCH, &why);
}

static enum daisy_stage stage_of(u32 address, u32 answer)
{
	struct daisy_key key = daisy_key_ip4(address);
	enum daisy_stage stage;

	expect_that(daisy_explain(&image, &key, &stage), ==, answer);
	return stage;
}

static const struct list addresses = { .count = 3,
				       .count4 = 3,
				       .ip4 = (u32[]){ 10, 20, 30 },
				       .ranges4 = &(struct range4){ 100, 199, 1 },
				       .range4_count = 1 };
static const struct list allowed = { .count = 3, .count4 = 3, .ip4 = (u32[]){ 20, 40, 150 } };

static void exceptions_beat_ranges_and_stores(void)
{
	if (!build(&addresses, &allowed, 20, 0))
		return;
	expect(stage_of(10, DAISY_MATCH) == DAISY_STAGE_STORE);
	expect(stage_of(11, DAISY_MISS) == DAISY_STAGE_NONE);
	expect(stage_of(20, DAISY_MISS) == DAISY_STAGE_EXCEPTION);
	expect(stage_of(149, DAISY_MATCH) == DAISY_STAGE_RANGE);
	expect(stage_of(150, DAISY_MISS) == DAISY_STAGE_EXCEPTION);
	expect_that(bytes.size, ==, blueprint_bytes(&plan));

	build(&addresses, &allowed, 0, 0);
	expect(stage_of(41, DAISY_MATCH) == DAISY_STAGE_STORE);
	expect(stage_of(40, DAISY_MISS) == DAISY_STAGE_EXCEPTION);
}

static void a_batch_agrees_with_single_lookups(void)
{
	struct daisy_key keys[210];
	u16 answers[ARRAY_SIZE(keys)];

	if (!build(&addresses, &allowed, 20, 0))
		return;
	for (u32 i = 0; i < ARRAY_SIZE(keys); i++)
		keys[i] = daisy_key_ip4(i);
	for (u32 count = 0; count <= ARRAY_SIZE(keys); count++) {
		memset(answers, 0xff, sizeof(answers));
		daisy_lookup_batch(&image, keys, count, answers);
		for (u32 i = 0; i < ARRAY_SIZE(keys); i++)
			expect(answers[i] ==
			       (i < count ? daisy_lookup(&image, &keys[i]) : U16_MAX));
	}
}

static void an_address_keeps_its_score(void)
{
	struct daisy_key keys[] = { daisy_key_ip4(1), daisy_key_ip6((struct daisy_ip6){ 1, 1 }) };
	enum daisy_stage stage;
	u16 answer;

	plan_bloom(&addresses, 20, 0);
	plan.model_type = DAISY_MODEL_CALLER;
	model_add_cut(&plan.model, 0, 0);
	model_add_cut(&plan.model, 1000, 1);
	blueprint_add_class(&plan, DAISY_STORE_ALWAYS, 0);
	if (!expect(!encode(&addresses, &none)))
		return;
	for (struct daisy_key *key = keys; key < keys + ARRAY_SIZE(keys); key++) {
		for (key->score = 999; key->score <= 1000; key->score++) {
			daisy_lookup_batch(&image, key, 1, &answer);
			expect_that(answer, ==, key->score == 1000);
			expect_that(daisy_lookup(&image, key), ==, answer);
			expect_that(daisy_explain(&image, key, &stage), ==, answer);
		}
	}
	buffer_free(&plan.model);
}

static void a_lost_key_stops_the_build(void)
{
	plan_bloom(&addresses, 20, 0);
	plan.classes[0].store = DAISY_STORE_NEVER;
	report_to(stdout);
	printf("# ");
	expect(encode(&addresses, &none) < 0);
}

static void inserts_stop_at_the_capacity(void)
{
	if (!build(&addresses, &allowed, 20, 5))
		return;
	expect(insert(daisy_key_ip4(40)) == -EINVAL);
	expect(!insert(daisy_key_ip4(1)) && !insert(daisy_key_ip4(1)) && !insert(daisy_key_ip4(2)));
	expect(insert(daisy_key_ip4(3)) == -ENOSPC);
	expect(!insert(daisy_key_ip4(10)) && !insert(daisy_key_ip4(120)));
	expect(stage_of(2, DAISY_MATCH) == DAISY_STAGE_STORE);
	expect(stage_of(3, DAISY_MISS) == DAISY_STAGE_NONE);
	expect(le32_to_cpu(image.header->keys) == 5 && le64_to_cpu(image.header->inserted) == 2);
}

static void spilled_keys_survive_a_save(void)
{
	plan_bloom(&addresses, 20, 5);
	plan.spill =
		(struct daisy_class){ blueprint_add_store(&plan, DAISY_SECTION_BLOOM, 99), 20 };
	if (!expect(!encode(&addresses, &none) && !insert(daisy_key_ip4(1))))
		return;
	expect(image.spilled && stage_of(1, DAISY_MATCH) == DAISY_STAGE_STORE);
	daisy_image_seal(bytes.data, bytes.size);
	expect(!daisy_image_open(&image, bytes.data, bytes.size));
	expect(stage_of(1, DAISY_MATCH) == DAISY_STAGE_STORE);
	expect(stage_of(2, DAISY_MISS) == DAISY_STAGE_NONE);
}

static void a_name_covers_what_its_scope_says(void)
{
	if (!build(NAMES({ "tree.test", TREE }, { "self.test", SELF }, { "below.test", BELOW }),
		   NAMES({ "ok.tree.test", TREE }, { "one.tree.test", SELF }), 20, 0))
		return;
	expect(matches("tree.test") && matches("a.b.c.d.e.f.g.h.tree.test"));
	expect(!matches("test") && !matches("xtree.test") && !matches("tree.test.org"));
	expect(matches("self.test") && !matches("www.self.test"));
	expect(!matches("below.test") && matches("www.below.test"));
	expect(!matches("ok.tree.test") && !matches("www.ok.tree.test"));
	expect(!matches("one.tree.test") && matches("www.one.tree.test"));
}

static void public_suffixes_match_only_if_listed(void)
{
	if (!build(NAMES({ "a.b.c.d.e.test", TREE }, { "org.uk", TREE }, { "zip", TREE },
			 { "listed.ck", TREE }),
		   &none, 0, 0))
		return;
	expect(matches("anything.com") && matches("anything.co.uk"));
	expect(!matches("com") && !matches("unheard-of") && !matches("co.uk"));
	expect(!matches("xn--55qx5d.cn") && !matches("wildcard.ck"));
	expect(!matches("s3.dualstack.us-east-1.amazonaws.com"));
	expect(matches("org.uk") && matches("zip") && matches("listed.ck"));
}

static void an_insert_cannot_reach_a_public_suffix(void)
{
	if (!build(NAMES({ "self.test", SELF }), &none, 20, 9))
		return;
	expect(insert(daisy_key_bytes("co.uk", 5)) == -EINVAL && !matches("a.co.uk"));
	expect(!insert(daisy_key_bytes("x.co.uk", 7)) && matches("a.x.co.uk"));
}

static void tries_at_risk_is_the_worst_count(void)
{
	for (u32 scopes = 1; scopes <= DAISY_ALL_SCOPES; scopes++) {
		for (u32 depth = 1; depth < 9; depth++) {
			struct daisy_key name = daisy_key_bytes("a.b.c.d.e.f", 11);
			struct daisy_tries tries;
			u32 worst = 1;

			do {
				u32 count = 0;

				daisy_tries_start(&tries, &name, scopes, depth);
				while (daisy_tries_next(&tries))
					count += tries.labels > 1;
				worst = max(worst, count);
			} while (daisy_domain_parent(&name));
			expect_that(daisy_tries_at_risk(scopes, depth), ==, worst);
		}
	}
}

static bool reads(enum daisy_key_type type, const char *text, u32 len, struct daisy_key *key)
{
	static u8 copy[DAISY_TEXT_MAX + 1];

	memset(copy, 'a', sizeof(copy));
	if (text)
		memcpy(copy, text, len);
	return !daisy_key_read(key, type, copy, len);
}

static void a_callers_key_is_made_canonical(void)
{
	struct daisy_key key;

	expect(reads(DAISY_KEY_IP, "\0\0\0\0\0\0\0\0\0\0\xff\xff\xc0\0\2\7", 16, &key));
	expect(key.form == DAISY_FORM_IP4 && key.ip4 == 0xc0000207);
	expect(!reads(DAISY_KEY_IP, NULL, 5, &key));
	expect(reads(DAISY_KEY_DOMAIN, "A\xc9.Test.", 8, &key));
	expect(key.len == 7 && !memcmp(key.bytes, "a\xc9.test", 7));
	expect(!reads(DAISY_KEY_DOMAIN, ".", 1, &key) && !reads(DAISY_KEY_DOMAIN, ".a", 2, &key));
	expect(!reads(DAISY_KEY_DOMAIN, "a..b", 4, &key) &&
	       !reads(DAISY_KEY_DOMAIN, "a..", 3, &key));
	expect(!reads(DAISY_KEY_DOMAIN, NULL, DAISY_DOMAIN_MAX + 1, &key));
	expect(!reads(DAISY_KEY_HEX, NULL, 0, &key) &&
	       !reads(DAISY_KEY_HEX, NULL, DAISY_HEX_MAX + 1, &key));
	expect(reads(DAISY_KEY_TEXT, NULL, DAISY_TEXT_MAX, &key));
	expect(!reads(DAISY_KEY_TEXT, NULL, DAISY_TEXT_MAX + 1, &key));
}

TAP_MAIN(TEST(exceptions_beat_ranges_and_stores), TEST(a_batch_agrees_with_single_lookups),
	 TEST(an_address_keeps_its_score), TEST(a_lost_key_stops_the_build),
	 TEST(inserts_stop_at_the_capacity), TEST(spilled_keys_survive_a_save),
	 TEST(a_name_covers_what_its_scope_says), TEST(public_suffixes_match_only_if_listed),
	 TEST(an_insert_cannot_reach_a_public_suffix), TEST(tries_at_risk_is_the_worst_count),
	 TEST(a_callers_key_is_made_canonical))

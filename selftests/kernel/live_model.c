// SPDX-License-Identifier: GPL-2.0-only
/* Random bans, allowances, expiries and removals, against a plain table of the same. */
#include <stdlib.h>
#include <unistd.h>

#include "base/random.h"
#include "selftests/support/stage.h"
#include "selftests/tap.h"

/* The world is the last byte of an address: its 511 prefixes are numbered as in a heap. */
#define PREFIXES 512
#define ROUNDS 25
#define CHANGES 12
#define BRIEF_MS 1
#define LONG_MS (365ULL * 24 * 3600 * 1000)
#define LISTED 7

enum life {
	ABSENT,
	LONG,
	FOR_EVER
};

struct world {
	u8 address[16];
	u16 size;
	u8 lives[DAISY_VERDICT_ALLOW + 1][PREFIXES];
	size_t dumped;
};

static int change(enum daisy_command command, const struct daisy_entry *entries, size_t count,
		  size_t *changed)
{
	return daisy_client_change(client, DAISY_NAMED("f"), command, entries, count, changed);
}

/* The entry keeps its host bits, which the kernel must ignore. */
static void change_at_random(struct world *world, u64 *seed)
{
	unsigned int last = random_next(seed) % 256, host_bits = random_next(seed) % 6;
	unsigned int prefix = (256 + last) >> host_bits, what = random_next(seed) % 6;
	struct daisy_entry entry = {
		.key = world->address,
		.length = world->size,
		.has_prefix = true,
		.prefix = world->size * 8 - host_bits,
		.verdict = random_next(seed) % 4 ? DAISY_VERDICT_BAN : DAISY_VERDICT_ALLOW,
	};
	u8 *life = &world->lives[entry.verdict][prefix];

	world->address[world->size - 1] = last;
	if (what < 3) {
		static const u64 timeouts[] = { BRIEF_MS, LONG_MS, 0 };

		entry.timeout_ms = timeouts[what];
		expect(!change(DAISY_CMD_LIVE_ADD, &entry, 1, NULL));
		*life = max_t(u8, *life, what);
		return;
	}
	*life = ABSENT;
	if (what == 3) {
		entry.verdict = DAISY_VERDICT_NONE;
		world->lives[DAISY_VERDICT_BAN][prefix] = ABSENT;
		world->lives[DAISY_VERDICT_ALLOW][prefix] = ABSENT;
	}
	expect(!change(DAISY_CMD_LIVE_FORGET, &entry, 1, NULL));
}

static bool covers(const u8 *lives, unsigned int last)
{
	for (unsigned int prefix = 256 + last; prefix; prefix /= 2)
		if (lives[prefix])
			return true;
	return false;
}

static void check_answers(const struct world *world, int device)
{
	for (unsigned int last = 0; last < 256; last++) {
		bool yes = last == LISTED || covers(world->lives[DAISY_VERDICT_BAN], last);
		char text[64];

		snprintf(text, sizeof(text), world->size == 4 ? "192.0.2.%u" : "2001:db8::%x",
			 last);
		expect_that(device_ask(device, text), ==,
			    yes && !covers(world->lives[DAISY_VERDICT_ALLOW], last));
	}
}

static void check_entry(const struct daisy_entry *entry, void *context)
{
	struct world *world = context;
	unsigned int host_bits = entry->has_prefix ? world->size * 8 - entry->prefix : 0;
	unsigned int last = ((const u8 *)entry->key)[world->size - 1];

	world->dumped++;
	if (!expect(entry->length == world->size && host_bits <= 8 && !(last % BIT(host_bits))))
		return;
	expect_that(world->lives[entry->verdict][(256 + last) >> host_bits], ==,
		    entry->timeout_ms ? LONG : FOR_EVER);
	expect(!entry->timeout_ms || entry->timeout_ms > LONG_MS / 2);
}

static void check_dump(struct world *world)
{
	size_t present = 0;

	for (size_t prefix = 0; prefix < PREFIXES; prefix++)
		present += !!world->lives[DAISY_VERDICT_BAN][prefix] +
			   !!world->lives[DAISY_VERDICT_ALLOW][prefix];
	world->dumped = 0;
	expect(!daisy_client_entries(client, "f", check_entry, world));
	expect_that(world->dumped, ==, present);
}

static void follow_the_model(struct world *world)
{
	u64 seed = world->size;
	int device;

	stage_set();
	load_sample("f", "");
	device = must(device_open("f"));
	for (int round = 0; round < ROUNDS; round++) {
		for (int i = 0; i < CHANGES; i++)
			change_at_random(world, &seed);
		usleep(2 * BRIEF_MS * 1000);
		check_answers(world, device);
		check_dump(world);
	}
	close(device);
	expect(stage_cleared());
}

static void ipv4_follows_the_model(void)
{
	follow_the_model(&(struct world){ .address = { 192, 0, 2 }, .size = 4 });
}

static void ipv6_follows_the_model(void)
{
	follow_the_model(&(struct world){ .address = { 0x20, 0x01, 0x0d, 0xb8 }, .size = 16 });
}

static void a_batch_past_the_limit_changes_nothing(void)
{
	u64 limit = read_number(PARAMETERS "max_live", "");
	struct daisy_entry entries[4];
	struct daisy_status status;
	u8 keys[4][4];
	size_t added;

	stage_set();
	load_sample("f", "");
	for (size_t i = 0; i < ARRAY_SIZE(entries); i++) {
		put_unaligned_be32(0xc6336400 + i, keys[i]);
		entries[i] = (struct daisy_entry){ keys[i], 4, .verdict = DAISY_VERDICT_BAN };
	}
	write_setting(PARAMETERS "max_live", "3");
	expect(!change(DAISY_CMD_LIVE_ADD, entries, 2, &added) && added == 2);
	expect_that(change(DAISY_CMD_LIVE_ADD, entries, 4, NULL), ==, -ENOSPC);
	expect(!daisy_client_get(client, "f", &status) && status.live_count == 2);
	expect(!change(DAISY_CMD_LIVE_ADD, entries, 3, &added) && added == 1);
	write_setting(PARAMETERS "max_live", "%llu", limit);
	expect(stage_cleared());
}

TAP_MAIN(TEST(ipv4_follows_the_model), TEST(ipv6_follows_the_model),
	 TEST(a_batch_past_the_limit_changes_nothing))

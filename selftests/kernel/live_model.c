// SPDX-License-Identifier: GPL-2.0-only
/* Random bans, allowances, expiries and removals, against a plain table of the same. */
#include <arpa/inet.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/random.h"
#include "selftests/support/stage.h"
#include "selftests/tap.h"

/* The world is eight bits of an address: its 511 prefixes are numbered as in a heap. */
#define PREFIXES 512
#define ROUNDS 12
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
	u8 first_bit; /* of the eight */
	u8 lives[DAISY_VERDICT_ALLOW + 1][PREFIXES];
	size_t dumped;
};

static int change(enum daisy_command command, const struct daisy_entry *entries, size_t count,
		  size_t *changed)
{
	return daisy_client_change(client, DAISY_NAMED("f"), command, entries, count, changed);
}

static bool is_last_byte(const struct world *world)
{
	return world->first_bit + 8 == world->size * 8;
}

/* The bits after the eight must not matter, so they are random. */
static void move_to(struct world *world, unsigned int last, u64 *seed)
{
	for (unsigned int bit = world->first_bit; bit < world->size * 8; bit++) {
		unsigned int place = bit - world->first_bit;
		bool set = place < 8 ? last & 0x80 >> place : random_next(seed) & 1;

		world->address[bit / 8] &= ~(0x80 >> bit % 8);
		world->address[bit / 8] |= set << (7 - bit % 8);
	}
}

static unsigned int place_of(const struct world *world, const u8 *address)
{
	unsigned int last = 0;

	for (unsigned int bit = world->first_bit; bit < world->first_bit + 8U; bit++)
		last = last * 2 + (address[bit / 8] >> (7 - bit % 8) & 1);
	return last;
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
		.prefix = world->first_bit + 8 - host_bits,
		.verdict = random_next(seed) % 4 ? DAISY_VERDICT_BAN : DAISY_VERDICT_ALLOW,
	};
	u8 *life = &world->lives[entry.verdict][prefix];

	move_to(world, last, seed);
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

static void check_answers(struct world *world, int device, u64 *seed)
{
	for (unsigned int last = 0; last < 256; last++) {
		bool yes = (last == LISTED && is_last_byte(world)) ||
			   covers(world->lives[DAISY_VERDICT_BAN], last);
		char text[INET6_ADDRSTRLEN];

		move_to(world, last, seed);
		inet_ntop(world->size == 4 ? AF_INET : AF_INET6, world->address, text,
			  sizeof(text));
		expect_that(device_ask(device, text), ==,
			    yes && !covers(world->lives[DAISY_VERDICT_ALLOW], last));
	}
}

static void check_entry(const struct daisy_entry *entry, void *context)
{
	struct world *world = context;
	unsigned int host_bits = entry->has_prefix ? world->first_bit + 8 - entry->prefix : 0;
	unsigned int last = place_of(world, entry->key);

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
	u64 seed = world->size + world->first_bit;
	int device;

	stage_set();
	load_sample("f", "");
	device = must(device_open("f"));
	for (int round = 0; round < ROUNDS; round++) {
		for (int i = 0; i < CHANGES; i++)
			change_at_random(world, &seed);
		usleep(2 * BRIEF_MS * 1000);
		check_answers(world, device, &seed);
		check_dump(world);
	}
	close(device);
	expect(stage_cleared());
}

static void ipv4_follows_the_model(void)
{
	static const u8 first_bits[] = { 24, 13, 0 };

	for (size_t i = 0; i < ARRAY_SIZE(first_bits); i++)
		follow_the_model(&(struct world){ { 192, 0, 2 }, 4, first_bits[i] });
}

/* The index treats /32, /48 and /64 apart, so prefixes fall on both sides of each. */
static void ipv6_follows_the_model(void)
{
	static const u8 first_bits[] = { 120, 59, 43, 26 };

	for (size_t i = 0; i < ARRAY_SIZE(first_bits); i++)
		follow_the_model(&(struct world){ { 0x20, 0x01, 0x0d, 0xb8 }, 16, first_bits[i] });
}

#define CROWD 3000

static void expect_banned(int device, u8 (*keys)[4], size_t first, size_t end)
{
	for (size_t i = 0; i < CROWD; i += 7) {
		char text[INET_ADDRSTRLEN];

		inet_ntop(AF_INET, keys[i], text, sizeof(text));
		expect_that(device_ask(device, text), ==, i >= first && i < end);
	}
}

static u64 live_memory(void)
{
	struct daisy_status status;

	must(daisy_client_get(client, "f", &status));
	return status.live_memory;
}

/* The index is replaced several times on the way up, and again on the way down. */
static void a_crowd_comes_and_goes(void)
{
	static struct daisy_entry entries[CROWD];
	static u8 keys[CROWD][4];
	size_t changed;
	int device;
	u64 most;

	stage_set();
	load_sample("f", "");
	device = must(device_open("f"));
	for (size_t i = 0; i < CROWD; i++) {
		put_unaligned_be32(0x21000000 + i * 40009, keys[i]);
		entries[i] = (struct daisy_entry){ keys[i], 4, .verdict = DAISY_VERDICT_BAN };
	}
	expect(!change(DAISY_CMD_LIVE_ADD, entries, CROWD, &changed) && changed == CROWD);
	expect_banned(device, keys, 0, CROWD);
	most = live_memory();
	expect_that(most, <, CROWD * 64);

	expect(!change(DAISY_CMD_LIVE_FORGET, entries, CROWD - 50, NULL));
	expect_banned(device, keys, CROWD - 50, CROWD);
	expect_that(live_memory(), <, most / 8);

	expect(!change(DAISY_CMD_LIVE_FORGET, entries, CROWD, &changed) && changed == 50);
	expect_that(live_memory(), ==, 0);
	close(device);
	expect(stage_cleared());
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
	entries[3].verdict = DAISY_VERDICT_ALLOW;
	expect(!change(DAISY_CMD_LIVE_ADD, entries + 3, 1, &added) && added == 1);
	write_setting(PARAMETERS "max_live", "%llu", limit);
	expect(stage_cleared());
}

TAP_MAIN(TEST(ipv4_follows_the_model), TEST(ipv6_follows_the_model), TEST(a_crowd_comes_and_goes),
	 TEST(a_batch_past_the_limit_changes_nothing))

// SPDX-License-Identifier: GPL-2.0-only
/* What lets a build outgrow memory, at sizes that do go to the disk. */
#include <signal.h>
#include <sys/resource.h>

#include "base/bins.h"
#include "base/file.h"
#include "base/random.h"
#include "base/sorter.h"
#include "list/list.h"
#include "selftests/tap.h"

#define MIB (1U << 20)

static void count_up(struct spill *spill, u64 bytes)
{
	for (u64 i = spill_size(spill) / sizeof(i); i < bytes / sizeof(i); i++)
		spill_append(spill, &i, sizeof(i));
}

static void expect_counted(const u64 *array, u64 bytes)
{
	for (u64 i = 0; i < bytes / sizeof(i); i++) {
		spill_touch(&array[i]);
		if (!expect(array[i] == i))
			return;
	}
}

static u64 resident_files(void)
{
	u64 kib = 0;

	expect(file_number("/proc/self/status", "RssFile:", &kib));
	return kib << 10;
}

static void a_pass_over_a_mapped_array_keeps_few_pages(void)
{
	struct spill spill = {};
	u64 *array, before;

	count_up(&spill, 24 * MIB);
	if (!spill.stored) {
		spill_free(&spill);
		tap_skip("no disk");
		return;
	}
	expect_that(spill.tail.room, <, MIB);
	before = resident_files();
	array = spill_map(&spill);
	array[5] = 0;
	expect_counted(array, 5 * sizeof(u64));
	for (u64 i = 6; i < 24 * MIB / sizeof(u64); i += 256) {
		spill_touch(&array[i]);
		expect(array[i] == i);
	}
	expect_that(resident_files(), <, before + 8 * MIB);
	/* What was written outlives its page. */
	expect_that(array[5], ==, 0);
	spill_unmap(array);
}

static void a_disk_that_fills_up_loses_nothing(void)
{
	static const rlim_t limits[] = { 0, 1001, 3 * MIB + 1, 5 * MIB - 3, 5 * MIB };
	struct rlimit before;

	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &before);
	for (size_t i = 0; i < ARRAY_SIZE(limits); i++) {
		struct spill spill = {};
		u64 *array;

		setrlimit(RLIMIT_FSIZE, &(struct rlimit){ limits[i], before.rlim_max });
		count_up(&spill, 4 * MIB);
		spill_truncate(&spill, MIB + 24);
		count_up(&spill, 5 * MIB);
		array = spill_map(&spill);
		setrlimit(RLIMIT_FSIZE, &before);
		expect_counted(array, 5 * MIB);
		spill_unmap(array);
	}
}

static void bins_keep_their_order_and_can_be_cut_back(void)
{
	const u32 cuts[] = { 0, 1, BIN_CHUNK / 4, BIN_CHUNK / 4 + 1, 199999, 200 * BIN_CHUNK / 4 };
	const u32 count = cuts[ARRAY_SIZE(cuts) - 1];
	struct bins bins = {};

	for (u32 i = 0; i < count; i++)
		for (u8 bin = 0; bin < ARRAY_SIZE(cuts); bin++)
			bins_add(&bins, bin, &(u32){ i < cuts[bin] ? i + bin : 0 }, sizeof(u32));
	for (u8 bin = 0; bin < ARRAY_SIZE(cuts); bin++) {
		u32 chunk[BIN_CHUNK / sizeof(u32)], next = bin;

		bins_truncate(&bins, bin, cuts[bin] * sizeof(u32));
		for (u32 i = cuts[bin]; i <= count; i++)
			bins_add(&bins, bin, &(u32){ i + bin }, sizeof(u32));
		for (size_t i = 0, size; (size = bins_read(&bins, bin, i, chunk)); i++)
			for (size_t j = 0; j < size / sizeof(u32); j++)
				expect(chunk[j] == next++);
		expect_that(next, ==, count + 1 + bin);
	}
	bins_free(&bins);
}

/* Short strings of 0, 1 and 255, so that many tie; some begin with a long stretch that all share. */
static struct daisy_key item_numbered(u32 number, u8 bytes[DAISY_TEXT_MAX])
{
	u64 random = number;
	const u32 shared = number % 1000 ? number % 3 * 7 : DAISY_TEXT_MAX - 16;
	struct daisy_key key = daisy_key_bytes(bytes, shared + random_below(&random, 17));

	memset(bytes, U8_MAX, shared);
	for (u32 i = shared; i < key.len; i++)
		bytes[i] = random_below(&random, 3) - 1;
	key.scope = random_below(&random, 3);
	return key;
}

static int expect_number(const struct sort_item *item, void *next)
{
	return !expect(get_unaligned_le32(item->bytes + item->len) == (*(u32 *)next)++);
}

static void sorts(u32 count)
{
	struct sorter sorter = { .payload_size = sizeof(u32) };
	u8 bytes[2][DAISY_TEXT_MAX];
	struct daisy_key last = {};
	u32 seen = count / 3, last_number = 0;

	for (u32 i = 0; i < count; i++) {
		struct daisy_key key = item_numbered(i, *bytes);

		put_unaligned_le32(i, sorter_add(&sorter, key.bytes, key.len, key.scope));
	}
	expect(!sorter_replay(&sorter, count / 3, count / 2, expect_number, &seen));
	expect_that(seen, ==, count / 2);

	seen = 0;
	for (const struct sort_item *item; (item = sorter_next(&sorter)); seen++) {
		const u32 number = get_unaligned_le32(item->bytes + item->len);
		const struct daisy_key key = item_numbered(number, bytes[seen % 2]);

		expect(key.len == item->len && key.scope == item->rank &&
		       !memcmp(key.bytes, item->bytes, key.len));
		expect(!seen || (key_compare(&last, &key) ?: (int)(last_number - number)) < 0);
		last = key;
		last_number = number;
	}
	expect_that(seen, ==, count);
	sorter_free(&sorter);
}

static void the_sorter_keeps_every_item_and_the_order_of_ties(void)
{
	sorts(0);
	sorts(1);
	sorts(100);
	sorts(300000);
}

TAP_MAIN(TEST(a_pass_over_a_mapped_array_keeps_few_pages), TEST(a_disk_that_fills_up_loses_nothing),
	 TEST(bins_keep_their_order_and_can_be_cut_back),
	 TEST(the_sorter_keeps_every_item_and_the_order_of_ties))

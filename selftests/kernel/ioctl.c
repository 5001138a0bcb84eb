// SPDX-License-Identifier: GPL-2.0-only
/* /dev/daisy as uapi/daisy.h describes it, with no library in between. */
#include <pthread.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "selftests/support/stage.h"
#include "selftests/tap.h"

#define MIXED_KEYS 700
#define RELOADS 40

static u16 answers[DAISY_BATCH_MAX];

static int open_loaded(const char *list, const char *options)
{
	struct buffer image = image_of(list, options);

	stage_set();
	must(load_image(client, "f", &image));
	free(image.data);
	return must(device_open("f"));
}

static void finish(int device)
{
	close(device);
	expect(stage_cleared());
}

static int ask(int device, enum daisy_key_type type, const char *key, size_t length)
{
	struct daisy_ioc_lookup lookup = { (uintptr_t)key, length, type };

	return ioctl(device, DAISY_IOC_LOOKUP, &lookup) ? -errno : lookup.answer;
}

/* Key @i is its number, padded to a length from a few bytes up to the limit. */
static size_t mixed_key(char *to, int i)
{
	return sprintf(to, "%0*d", i % 50 ? 3 + i % 300 : DAISY_TEXT_MAX, i);
}

static void a_batch_mixes_all_lengths(void)
{
	char *list = xcalloc(MIXED_KEYS, DAISY_TEXT_MAX),
	     *keys = xcalloc(MIXED_KEYS, DAISY_TEXT_MAX);
	u16 lengths[MIXED_KEYS];
	struct daisy_ioc_batch batch = {
		(uintptr_t)keys,    (uintptr_t)lengths, 0,
		(uintptr_t)answers, MIXED_KEYS,		.key_type = DAISY_KEY_TEXT
	};
	size_t listed = 0, at = 0;
	int device;

	for (int i = 0; i < MIXED_KEYS; at += lengths[i++]) {
		lengths[i] = mixed_key(keys + at, i);
		if (i % 3)
			listed += sprintf(list + listed, "%s\n", keys + at);
	}
	device = open_loaded(list, "--key text --fpr 1e-9");

	expect(!ioctl(device, DAISY_IOC_BATCH, &batch) && batch.done == MIXED_KEYS);
	at = 0;
	for (int i = 0; i < MIXED_KEYS; at += lengths[i++]) {
		expect_that(answers[i], ==, !!(i % 3));
		expect_that(ask(device, DAISY_KEY_TEXT, keys + at, lengths[i]), ==, answers[i]);
	}

	lengths[600] = DAISY_TEXT_MAX + 1;
	expect(ioctl(device, DAISY_IOC_BATCH, &batch) && errno == EINVAL && batch.done == 600);
	lengths[400] = 0;
	expect(ioctl(device, DAISY_IOC_BATCH, &batch) && errno == EINVAL && batch.done == 400);
	free(list);
	free(keys);
	finish(device);
}

static void a_descriptor_follows_its_name(void)
{
	int device = open_loaded("ads.example\n", "--key domain --layout bloom");
	struct daisy_ioc_info first, second;

	expect(!ioctl(device, DAISY_IOC_INFO, &first));
	expect(first.key_type == DAISY_KEY_DOMAIN && first.layout == DAISY_LAYOUT_BLOOM);
	expect_that(ask(device, DAISY_KEY_DOMAIN, "WWW.Ads.example.", 16), ==, DAISY_ANSWER_MATCH);
	expect(!daisy_client_destroy(client, DAISY_NAMED("f")));
	expect_that(ask(device, DAISY_KEY_DOMAIN, "a.be", 4), ==, -ENOENT);

	load_sample("f", "");
	expect_that(ask(device, DAISY_KEY_DOMAIN, "a.be", 4), ==, -EPROTOTYPE);
	expect_that(device_ask(device, "::ffff:" LISTED4), ==, DAISY_ANSWER_MATCH);
	expect(!ioctl(device, DAISY_IOC_INFO, &second) && second.generation > first.generation);
	finish(device);
}

struct reloader {
	struct buffer images[2];
	bool done;
};

static void *reload(void *context)
{
	struct reloader *reloader = context;

	for (int i = 0; i < RELOADS; i++) {
		must(load_image(client, "f", &reloader->images[i % 2]));
		usleep(1000);
	}
	WRITE_ONCE(reloader->done, true);
	return NULL;
}

/* The two images differ on the one key that the batch holds over and over. */
static void one_image_answers_a_batch(void)
{
	static u8 keys[DAISY_BATCH_MAX][4];
	struct daisy_ioc_batch batch = { .keys = (uintptr_t)keys,
					 .answers = (uintptr_t)answers,
					 .count = DAISY_BATCH_MAX,
					 .length = 4 };
	struct reloader reloader = { { image_of(STRANGER4, ""), image_of(LISTED4, "") } };
	int device = open_loaded(LISTED4, "");
	struct daisy_ioc_info first;
	pthread_t thread;

	for (size_t i = 0; i < DAISY_BATCH_MAX; i++)
		memcpy(keys[i], (u8[]){ 192, 0, 2, 7 }, 4);
	must(ioctl(device, DAISY_IOC_INFO, &first));
	must(-pthread_create(&thread, NULL, reload, &reloader));
	do {
		expect(!ioctl(device, DAISY_IOC_BATCH, &batch));
		expect_that(answers[0], ==, (batch.generation - first.generation) % 2 == 0);
		expect(!memcmp(answers, answers + 1, sizeof(answers) - sizeof(*answers)));
	} while (!READ_ONCE(reloader.done));
	pthread_join(thread, NULL);
	free(reloader.images[0].data);
	free(reloader.images[1].data);
	finish(device);
}

static void a_32_bit_caller_gets_the_same_answers(void)
{
	const char *guest = getenv("GUEST");
	int device;

	if (guest && !strcmp(guest, "uml")) {
		tap_skip("User-Mode Linux runs no 32-bit programs");
		return;
	}
	device = open_loaded(LISTED4 "\n" LISTED6 "\n", "");
	expect(shell("ask32"));
	finish(device);
}

TAP_MAIN(TEST(a_batch_mixes_all_lengths), TEST(a_descriptor_follows_its_name),
	 TEST(one_image_answers_a_batch), TEST(a_32_bit_caller_gets_the_same_answers))

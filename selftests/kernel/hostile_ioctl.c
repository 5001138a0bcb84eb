// SPDX-License-Identifier: GPL-2.0-only
/* /dev/daisy refuses bad pointers, sizes and reserved fields, and goes on answering. */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/random.h"
#include "selftests/support/stage.h"
#include "selftests/tap.h"

#define PAGE 4096
#define KERNEL_ADDRESS 0xffffffff81000000ULL
#define WRAPPING_ADDRESS (U64_MAX - 1)

static int device;
static const u8 listed[4] = { 192, 0, 2, 7 };
static u32 keys[DAISY_BATCH_MAX + 1];
static u16 lengths[DAISY_BATCH_MAX + 1], answers[DAISY_BATCH_MAX + 1];

/* Three pages: writable, read-only, and out of reach. */
static uintptr_t writable, read_only, unmapped;

static void begin(void)
{
	char *pages = mmap(NULL, 3 * PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	must(mprotect(pages, PAGE, PROT_READ | PROT_WRITE));
	must(mprotect(pages + 2 * PAGE, PAGE, PROT_NONE));
	writable = (uintptr_t)pages;
	read_only = writable + PAGE;
	unmapped = read_only + PAGE;

	stage_set();
	load_sample("bad", "");
	device = must(device_open("bad"));
}

static void end(void)
{
	expect(device_ask(device, LISTED4) == 1);
	close(device);
	expect(stage_cleared());
}

static int error_of(unsigned long command, void *argument)
{
	return ioctl(device, command, argument) ? errno : 0;
}

/* The error of a good request, once the designators given have spoilt it. */
#define lookup_error(...)          \
	error_of(DAISY_IOC_LOOKUP, \
		 &(struct daisy_ioc_lookup){ .key = (uintptr_t)listed, .length = 4, __VA_ARGS__ })
#define batch_error(...)                                                                    \
	error_of(DAISY_IOC_BATCH, &(struct daisy_ioc_batch){ .keys = (uintptr_t)keys,       \
							     .answers = (uintptr_t)answers, \
							     .count = 1000,                 \
							     .length = 4,                   \
							     __VA_ARGS__ })
#pragma GCC diagnostic ignored "-Woverride-init"

static void bad_pointers_are_faults(void)
{
	const u64 commands[] = { DAISY_IOC_INFO, DAISY_IOC_LOOKUP, DAISY_IOC_BATCH };

	begin();
	const u64 pointers[] = { 1, unmapped, unmapped - 2, KERNEL_ADDRESS, WRAPPING_ADDRESS };

	expect_that(lookup_error(), ==, 0);
	expect_that(batch_error(), ==, 0);
	for (size_t i = 0; i < ARRAY_SIZE(pointers); i++) {
		for (size_t c = 0; c < ARRAY_SIZE(commands); c++)
			expect_that(error_of(commands[c], (void *)(uintptr_t)pointers[i]), ==,
				    EFAULT);
		expect_that(lookup_error(.key = pointers[i]), ==, EFAULT);
		expect_that(batch_error(.keys = pointers[i]), ==, EFAULT);
		expect_that(batch_error(.answers = pointers[i]), ==, EFAULT);
		expect_that(batch_error(.length = 0, .lengths = pointers[i]), ==, EFAULT);
	}
	expect_that(batch_error(.answers = read_only), ==, EFAULT);
	expect_that(batch_error(.answers = read_only - 1998), ==, EFAULT);
	expect_that(error_of(DAISY_IOC_INFO, (void *)read_only), ==, EFAULT);
	end();
}

static void buffers_are_used_to_their_ends_and_no_further(void)
{
	begin();
	expect_that(lookup_error(.key = unmapped - 4), ==, 0);
	expect_that(batch_error(.keys = unmapped - 4000), ==, 0);
	expect_that(batch_error(.answers = read_only - 2000), ==, 0);
	expect_that(batch_error(.keys = writable + 1, .answers = (uintptr_t)answers + 1), ==, 0);
	end();
}

static void huge_batches_and_keys_are_refused(void)
{
	const u32 bad_lengths[] = { 0, 3, 5, 17, DAISY_TEXT_MAX + 1, 0x10004, 1U << 31, U32_MAX };

	begin();
	expect_that(batch_error(.count = DAISY_BATCH_MAX), ==, 0);
	expect_that(batch_error(.count = DAISY_BATCH_MAX + 1), ==, E2BIG);
	expect_that(batch_error(.count = 1U << 30), ==, E2BIG);
	expect_that(batch_error(.count = U32_MAX), ==, E2BIG);
	for (size_t i = 0; i < ARRAY_SIZE(bad_lengths); i++) {
		expect_that(lookup_error(.key = (uintptr_t)keys, .length = bad_lengths[i]), ==,
			    EINVAL);
		expect_that(batch_error(.length = bad_lengths[i]), ==, EINVAL);
	}

	for (size_t i = 0; i < 1000; i++)
		lengths[i] = 4;
	expect_that(batch_error(.length = 0, .lengths = (uintptr_t)lengths), ==, 0);
	expect_that(batch_error(.lengths = (uintptr_t)lengths), ==, EINVAL);
	lengths[700] = U16_MAX;
	expect_that(batch_error(.length = 0, .lengths = (uintptr_t)lengths), ==, EINVAL);
	end();
}

static void reserved_fields_must_be_zero(void)
{
	begin();
	for (int bit = 0; bit < 64; bit++) {
		expect_that(lookup_error(.reserved = BIT_ULL(bit)), ==, EINVAL);
		expect_that(batch_error(.reserved = BIT_ULL(bit)), ==, EINVAL);
	}
	for (int bit = 1; bit < 16; bit++) {
		expect_that(lookup_error(.pad = BIT(bit)), ==, EINVAL);
		expect_that(lookup_error(.flags = BIT(bit)), ==, EINVAL);
	}
	expect_that(lookup_error(.flags = DAISY_LOOKUP_SCORED), ==, EPROTOTYPE);
	expect_that(batch_error(.scores = (uintptr_t)lengths), ==, EPROTOTYPE);
	expect_that(lookup_error(.key_type = DAISY_KEY_TEXT), ==, EPROTOTYPE);
	expect(lookup_error(.key_type = 0x100) && batch_error(.key_type = U32_MAX));
	end();
}

static void only_lookups_are_on_offer(void)
{
	struct daisy_ioc_bind bind = { "bad" };
	int bound;

	begin();
	expect_that(error_of(_IOWR(DAISY_IOC_MAGIC, 0x7f, u64), keys), ==, ENOTTY);
	expect_that(error_of(_IOWR(DAISY_IOC_MAGIC, _IOC_NR(DAISY_IOC_BATCH), u64), keys), !=, 0);
	expect_that(error_of(DAISY_IOC_BIND, &bind), ==, EISCONN);
	expect(read(device, keys, 4) < 0 && write(device, keys, 4) < 0);
	expect(mmap(NULL, PAGE, PROT_READ, MAP_SHARED, device, 0) == MAP_FAILED);

	bound = device;
	device = must(open(DAISY_DEVICE, O_RDWR));
	expect_that(lookup_error(), ==, ENOTCONN);
	expect_that(batch_error(), ==, ENOTCONN);
	expect_that(error_of(DAISY_IOC_BIND, (void *)(unmapped - 2)), ==, EFAULT);
	memset(bind.name, 'x', sizeof(bind.name));
	expect_that(error_of(DAISY_IOC_BIND, &bind), ==, EINVAL);
	close(device);
	device = bound;
	end();
}

/* Keys of any bytes and lengths get an answer or EINVAL, whatever the image holds. */
static void random_keys_do_no_harm(void)
{
	static const char *const kinds[][2] = {
		{ "a.example\nb.c.example\n", "--key domain" },
		{ "some text\n", "--key text" },
		{ "0123456789abcdef\n",
		  "--key hex --layout near --radius 2 --approx 8 --fpr 0.01" },
	};
	static const char alphabet[] = "aaaaA....-\0\377";
	u64 seed = 1;

	begin();
	for (size_t i = 0; i < sizeof(keys); i++)
		((char *)keys)[i] = alphabet[random_below(&seed, sizeof(alphabet))];
	for (size_t kind = 0; kind < ARRAY_SIZE(kinds); kind++) {
		struct buffer image = image_of(kinds[kind][0], kinds[kind][1]);
		u32 key_type = ((struct daisy_image_header *)image.data)->key_type;
		int answered = 0;

		expect_that(load_image(client, "bad", &image), ==, 0);
		for (int round = 0; round < 1000; round++) {
			int error;

			for (int i = 0; i < 3; i++)
				lengths[i] = random_below(&seed, 2 << round % 14);
			error = batch_error(.keys = (uintptr_t)keys + round, .count = 1 + round % 3,
					    .length = 0, .lengths = (uintptr_t)lengths,
					    .key_type = key_type);
			expect(!error || error == EINVAL);
			answered += !error;
		}
		expect_that(answered, >, 0);
		buffer_free(&image);
	}
	load_sample("bad", "");
	end();
}

TAP_MAIN(TEST(bad_pointers_are_faults), TEST(buffers_are_used_to_their_ends_and_no_further),
	 TEST(huge_batches_and_keys_are_refused), TEST(reserved_fields_must_be_zero),
	 TEST(only_lookups_are_on_offer), TEST(random_keys_do_no_harm))

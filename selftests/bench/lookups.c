// SPDX-License-Identifier: GPL-2.0-only
/*
 * bench-lookups IMAGE ADDRESSES [FILTER]
 *
 * Prints the nanoseconds a lookup of IPv4 addresses, as cells of a Markdown row.
 * With FILTER, a loaded copy of IMAGE: in process one by one, in process as a
 * batch, and as a batch through the ioctl. Without: one by one, with the image in
 * ordinary pages and in huge ones. The ways take turns, round after round.
 */
#include <err.h>
#include <limits.h>
#include <sys/mman.h>

#include "base/file.h"
#include "libdaisy/daisy.h"
#include "query/lookup.h"
#include "timing.h"

#define BATCH 4096
#define BATCHES_A_BURST 12
#define ROUNDS 101
#define HUGE_PAGE (2 << 20)

/* Each way starts from addresses in network order, as a daemon would. */
struct way {
	void (*ask)(const void *subject, const u8 *addresses, u16 *answers);
	const void *subject;
	double times[ROUNDS];
	u64 matches;
};

static struct daisy_key key_at(const u8 *addresses, size_t i)
{
	return daisy_key_ip4(get_unaligned_be32(addresses + i * sizeof(u32)));
}

static void ask_singly(const void *image, const u8 *addresses, u16 *answers)
{
	for (size_t i = 0; i < BATCH; i++) {
		struct daisy_key key = key_at(addresses, i);

		answers[i] = daisy_lookup(image, &key);
	}
}

static void ask_batch(const void *image, const u8 *addresses, u16 *answers)
{
	static struct daisy_key keys[BATCH];

	for (size_t i = 0; i < BATCH; i++)
		keys[i] = key_at(addresses, i);
	daisy_lookup_batch(image, keys, BATCH, answers);
}

static void ask_kernel(const void *filter, const u8 *addresses, u16 *answers)
{
	struct daisy_batch batch = { .size = sizeof(batch),
				     .count = BATCH,
				     .keys = addresses,
				     .length = sizeof(u32),
				     .answers = answers };
	int result = daisy_match_batch(filter, &batch);

	if (result)
		errx(2, "%s", daisy_strerror(result));
}

static double time_burst(struct way *way, const struct buffer *addresses, size_t burst)
{
	size_t batches = addresses->size / sizeof(u32) / BATCH;
	double start = now_ns();
	u16 answers[BATCH];

	for (size_t i = burst * BATCHES_A_BURST; i < (burst + 1) * BATCHES_A_BURST; i++) {
		way->ask(way->subject, addresses->data + i % batches * BATCH * sizeof(u32),
			 answers);
		for (size_t key = 0; key < BATCH; key++)
			way->matches += answers[key];
	}
	return (now_ns() - start) / BATCHES_A_BURST / BATCH;
}

/* The last cell is the ratio of the last two ways, taken round by round against the noise. */
static void race(struct way *ways, size_t count, const struct buffer *addresses)
{
	double ratios[ROUNDS];

	for (size_t round = 0; round < ROUNDS; round++) {
		for (struct way *way = ways; way < ways + count; way++) {
			time_burst(way, addresses, 2 * round);
			way->times[round] = time_burst(way, addresses, 2 * round + 1);
		}
		ratios[round] = ways[count - 1].times[round] / ways[count - 2].times[round];
	}
	for (struct way *way = ways; way < ways + count; way++) {
		struct spread spread = spread_of(way->times, ROUNDS);

		if (way->matches != ways->matches)
			errx(2, "the answers differ");
		printf("%.1f (%.1f to %.1f) | ", spread.median, spread.lower_quartile,
		       spread.upper_quartile);
	}
	printf("%.2f |\n", spread_of(ratios, ROUNDS).median);
}

static const struct daisy_image *open_copy(const struct buffer *file, int page_advice)
{
	struct daisy_image *image = xcalloc(1, sizeof(*image));
	void *copy = aligned_alloc(HUGE_PAGE, ALIGN(file->size, HUGE_PAGE));
	const char *fault;

	if (!copy)
		errx(2, "out of memory");
	madvise(copy, ALIGN(file->size, HUGE_PAGE), page_advice);
	fault = daisy_image_open(image, memcpy(copy, file->data, file->size), file->size);
	if (fault)
		errx(2, "%s", fault);
	return image;
}

int main(int argc, char **argv)
{
	struct buffer file = {}, addresses = {};
	const struct daisy_image *image;
	struct daisy *filter;
	int result;

	if (argc != 3 && argc != 4)
		errx(2, "usage: bench-lookups IMAGE ADDRESSES [FILTER]");
	if (file_read(argv[1], SSIZE_MAX, &file) || file_read(argv[2], SSIZE_MAX, &addresses))
		return 2;
	if (addresses.size < BATCH * sizeof(u32))
		errx(2, "too few addresses");
	image = open_copy(&file, MADV_NOHUGEPAGE);

	if (argc == 3) {
		race((struct way[]){ { ask_singly, image },
				     { ask_singly, open_copy(&file, MADV_HUGEPAGE) } },
		     2, &addresses);
		return 0;
	}
	result = daisy_open(argv[3], DAISY_TYPE_IP, &filter);
	if (result)
		errx(2, "%s", daisy_strerror(result));
	race((struct way[]){ { ask_singly, image }, { ask_batch, image }, { ask_kernel, filter } },
	     3, &addresses);
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-only
/* The classic Bloom filter, and the arithmetic that it shares with the learned ones. */
#include <math.h>

#include "plan/layouts/bloom.h"

/* Far beyond any image, so that a list which is too large is told its size. */
#define MOST_BYTES BIT_ULL(40)

/*
 * The textbook gives the mean, 1 - e^-load. One filter is built, not the mean
 * of many, and a small one strays far enough to double its rate. So allow for
 * three standard deviations, which in a large one costs nothing.
 */
double bloom_fill(u64 bytes, double probes)
{
	double bits = 8.0 * (double)bytes, load = probes / bits;
	double empty = exp(probes * log1p(-1 / bits));
	double variance = fmax(empty * (1 - (1 + load) * empty), 0) / bits;

	return fmin(1 - empty + 3 * sqrt(variance), fmin(load, 1));
}

double bloom_rate(double fill, u32 probes, u64 keys)
{
	return fmin(pow(fill, probes) + ldexp((double)keys, -64), 1);
}

/*
 * The two may be one bit. Else both are clear more often than chance has it, as the
 * keys of a block, whose number is a Poisson variable, set several bits each.
 */
double bloom_clumping(u64 bytes, double fill, double pairs)
{
	const double block_bits = 8 * DAISY_BLOOM_BLOCK_BYTES, empty = 1 - fill;
	double covariance = empty * empty * expm1(2 * pairs / (8 * (double)bytes * block_bits));

	return fill > 0 && fill < 1 ? 1 + (fill * empty / block_bits + covariance) / (fill * fill) :
				      1;
}

u64 bloom_least_bytes(bool (*enough)(u64 bytes, void *context), void *context)
{
	u64 too_few = 0, plenty = MOST_BYTES;

	if (!enough(plenty, context))
		return 0;
	while (plenty - too_few > 1) {
		u64 middle = too_few + (plenty - too_few) / 2;

		if (enough(middle, context))
			plenty = middle;
		else
			too_few = middle;
	}
	return plenty;
}

struct classic {
	u64 keys;
	u32 probes;
	double target;
};

static double classic_rate(const struct classic *filter, u64 bytes)
{
	double fill = bloom_fill(bytes, (double)filter->keys * filter->probes);

	return bloom_rate(fill, filter->probes, filter->keys);
}

static bool classic_holds(u64 bytes, void *context)
{
	const struct classic *filter = context;

	return classic_rate(filter, bytes) <= filter->target;
}

bool bloom_shape(u64 keys, double rate, struct bloom_shape *shape)
{
	u32 below = (u32)clamp(-log2(rate), 1.0, DAISY_PROBES_MAX - 1.0);

	/* The best number of probes is log2(1 / rate), rounded one way or the other. */
	shape->bytes = 0;
	for (u32 probes = below; probes <= below + 1; probes++) {
		struct classic filter = { keys, probes, rate };
		u64 bytes = bloom_least_bytes(classic_holds, &filter);

		if (bytes && (!shape->bytes || bytes < shape->bytes))
			*shape =
				(struct bloom_shape){ bytes, probes, classic_rate(&filter, bytes) };
	}
	return shape->bytes;
}

static const char *plan_bloom(struct plan_job *job, double rate, struct blueprint *plan)
{
	struct bloom_shape shape;

	if (!plan_capacity(job))
		return NULL;
	if (!bloom_shape(plan_capacity(job), rate / plan_tries(job), &shape))
		return BLOOM_OUT_OF_REACH;
	blueprint_add_class(plan, blueprint_add_store(plan, DAISY_SECTION_BLOOM, shape.bytes),
			    shape.probes);
	plan_promise(job, plan, shape.rate, shape.rate);
	return NULL;
}

/* A lookup tests four bits at once, and goes on once in sixteen times. */
double bloom_reads(const struct plan_job *job, const struct blueprint *plan)
{
	u32 most = 0, first;

	for (u32 i = 0; i < plan->class_count; i++)
		most = max_t(u32, most, plan->classes[i].probes);
	first = min(most, plan->stores[0].type == DAISY_SECTION_BLOCKED_BLOOM ? 1U : 4U);
	return first + (clamp(most, 4U, 8U) - 4) / 16.0;
}

const struct layout bloom_layout = {
	.id = DAISY_LAYOUT_BLOOM,
	.flags = LAYOUT_INSERTS,
	.plan = plan_bloom,
	.reads = bloom_reads,
};

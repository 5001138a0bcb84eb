// SPDX-License-Identifier: GPL-2.0-only
/*
 * A string's score is the sum of its trigrams' weights. They are fitted by
 * AdaGrad on the logistic loss, one key and one sender in turn, so that the
 * score approaches the logarithm of keys per sender, which is what a layout
 * turns into bits. The weights are then rounded to a few bits each.
 *
 * Only senders can be overfitted: the keys are all there will ever be.
 */
#include <math.h>

#include "base/random.h"
#include "plan/models/ngram.h"

#define WEIGHT_BITS 4
#define WEIGHT_ZERO (1 << (WEIGHT_BITS - 1))
/* In nats. Bounded weights round well, and no one trigram decides. */
#define WEIGHT_MAX 1.5F
#define LEARNING_RATE 0.1F
/* Trigrams read in all; this bounds the time on large lists and long keys. */
#define WORK_MAX 30000000

struct trainer {
	struct daisy_ngrams hashing;
	float *weights; /* the last is the bias, which the cuts take over */
	float *squares; /* of each weight's gradients so far */
	u32 touched[DAISY_TEXT_MAX + DAISY_NGRAM_PADDING];
};

static float descend(struct trainer *trainer, u32 i, float gradient)
{
	trainer->squares[i] += gradient * gradient;
	return trainer->weights[i] - LEARNING_RATE * gradient / sqrtf(trainer->squares[i] + 1);
}

/* Returns the number of trigrams read. */
static u32 learn(struct trainer *trainer, struct daisy_key key, float label)
{
	u32 trigrams = key.len + DAISY_NGRAM_PADDING, bias = trainer->hashing.buckets, run = 0;
	float score = trainer->weights[bias], gradient;

	for (u32 i = 0; i < trigrams; i++) {
		trainer->touched[i] = daisy_ngram_bucket(&trainer->hashing, &key, i, &run);
		score += trainer->weights[trainer->touched[i]];
	}
	gradient = 1 / (1 + expf(-score)) - label;

	trainer->weights[bias] = descend(trainer, bias, gradient);
	for (u32 i = 0; i < trigrams; i++) {
		u32 bucket = trainer->touched[i];

		trainer->weights[bucket] =
			clamp(descend(trainer, bucket, gradient), -WEIGHT_MAX, WEIGHT_MAX);
	}
	return trigrams;
}

static void write_section(struct ngram *model, const struct trainer *trainer)
{
	u32 buckets = trainer->hashing.buckets;
	struct daisy_ngram_model *raw;
	float largest = 0;

	model->section = (struct buffer){};
	raw = buffer_extend(&model->section,
			    sizeof(*raw) + ALIGN(DAISY_PACKED_BYTES(buckets, WEIGHT_BITS), 4));
	raw->buckets = cpu_to_le32(buckets);
	raw->salt = cpu_to_le32(trainer->hashing.salt);
	raw->width = WEIGHT_BITS;

	for (u32 i = 0; i < buckets; i++)
		largest = max(largest, fabsf(trainer->weights[i]));
	for (u32 i = 0; i < buckets; i++) {
		long steps =
			largest > 0 ? lrintf(trainer->weights[i] / largest * (WEIGHT_ZERO - 1)) : 0;
		u64 bit = (u64)i * WEIGHT_BITS;
		u8 *at = raw->weights + bit / 8;

		put_unaligned_le16(get_unaligned_le16(at) | (WEIGHT_ZERO + steps) << bit % 8, at);
	}
	model->scorer = trainer->hashing;
	model->scorer.weights = (struct daisy_packed){ raw->weights, WEIGHT_BITS };
}

void ngram_train(struct ngram *model, const struct ngram_examples *keys,
		 const struct ngram_examples *traffic, size_t bytes, u64 seed)
{
	struct trainer *trainer = xcalloc(1, sizeof(*trainer));
	u32 buckets = max_t(size_t, bytes, 1) * 8 / WEIGHT_BITS;
	u64 rounds = (u64)NGRAM_PASSES * min(keys->count, traffic->count);

	trainer->hashing =
		(struct daisy_ngrams){ .buckets = buckets, .salt = random_next(&seed) | 1 };
	trainer->weights = xcalloc(buckets + 1, sizeof(*trainer->weights));
	trainer->squares = xcalloc(buckets + 1, sizeof(*trainer->squares));

	for (u64 round = 0, work = 0; round < rounds && work < WORK_MAX; round++) {
		const size_t sender = random_below(&seed, traffic->count);

		work += learn(trainer, keys->key(keys->source, round % keys->count), 1);
		work += learn(trainer, traffic->key(traffic->source, sender), 0);
	}
	write_section(model, trainer);

	free(trainer->weights);
	free(trainer->squares);
	free(trainer);
}

void ngram_free(struct ngram *model)
{
	buffer_free(&model->section);
}

// SPDX-License-Identifier: GPL-2.0-only
/* The ngram model, trained at several sizes side by side. */
#include "base/parallel.h"
#include "base/random.h"
#include "base/sorter.h"
#include "plan/models/model.h"
#include "plan/models/ngram.h"

/* Each size is twice the last, up to two bits for each key. */
#define SIZES 6
#define LEAST_KEYS_PER_BYTE 4
#define LEAST_BYTES 64
/* Weights that outnumber the senders only learn them by heart. */
#define MOST_BYTES_PER_SENDER 1

struct training {
	struct model *models;
	struct ngram_examples keys;
	struct ngram_examples traffic;
	size_t least_bytes;
	u64 seed;
};

static struct daisy_key listed_key(const void *list, size_t i)
{
	return list_key(list, i);
}

static struct daisy_key sender_key(const void *senders, size_t i)
{
	return ((const struct sender *)senders)[i].key;
}

/* Up to @most of @keys, evenly spaced, in random order: a large list can only be read in order. */
static struct list shuffled(const struct list *keys, u64 most, u64 random)
{
	struct list list = { .key_type = keys->key_type, .count = min_t(u64, keys->count, most) };
	struct spill bytes = {}, offsets = {};
	struct buffer lot = {};
	struct sorter sorter = {};

	for (u64 i = 0; i < list.count; i++) {
		const struct daisy_key key = list_key(keys, i * keys->count / list.count);

		lot.size = 0;
		put_unaligned_le32(random_next(&random), buffer_extend(&lot, sizeof(u32)));
		buffer_append(&lot, key.bytes, key.len);
		sorter_add(&sorter, lot.data, lot.size, 0);
	}
	for (;;) {
		const struct sort_item *item = sorter_next(&sorter);
		const size_t offset = spill_size(&bytes);

		spill_append(&offsets, &offset, sizeof(offset));
		if (!item)
			break;
		spill_append(&bytes, item->bytes + sizeof(u32), item->len - sizeof(u32));
	}
	buffer_free(&lot);
	sorter_free(&sorter);
	list.bytes = spill_map(&bytes);
	list.offsets = spill_map(&offsets);
	return list;
}

static int train_one(void *context, size_t number)
{
	const struct training *training = context;
	struct ngram *ngram = xcalloc(1, sizeof(*ngram));

	ngram_train(ngram, &training->keys, &training->traffic, training->least_bytes << number,
		    training->seed);
	training->models[number].state = ngram;
	return 0;
}

static u32 train_sizes(struct model *models, const struct plan_job *job, const struct part *traffic)
{
	size_t most =
		min(job->keys->count / LEAST_KEYS_PER_BYTE, traffic->count * MOST_BYTES_PER_SENDER);
	struct list keys = shuffled(job->keys, (u64)NGRAM_PASSES * traffic->count,
				    plan_random(job, "shuffle"));
	struct training training = {
		.models = models,
		.keys = { listed_key, &keys, keys.count },
		.traffic = { sender_key, traffic->senders, traffic->count },
		.least_bytes = max_t(size_t, most >> (SIZES - 1), LEAST_BYTES),
		.seed = plan_random(job, "ngram"),
	};
	u32 count = clamp(fls64(most / training.least_bytes), 1, SIZES);

	parallel_for(count, train_one, &training);
	list_free(&keys);
	return count;
}

static u16 score_key(const struct model *model, const struct daisy_key *key)
{
	const struct ngram *ngram = model->state;

	return daisy_ngram_score(&ngram->scorer, key);
}

static void write_section(const struct model *model, const struct classing *classes,
			  struct buffer *section)
{
	const struct ngram *ngram = model->state;

	buffer_append(section, ngram->section.data, ngram->section.size);
	model_write_cuts(model, classes, section);
}

static void release_weights(struct model *model)
{
	ngram_free(model->state);
}

const struct model_kind ngram_model = {
	.type = DAISY_MODEL_NGRAM,
	.key_types = BIT(DAISY_KEY_DOMAIN) | BIT(DAISY_KEY_TEXT),
	.train = train_sizes,
	.score = score_key,
	.write = write_section,
	.release = release_weights,
};

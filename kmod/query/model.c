// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
#include "model.h"

#define CLASS_BITS 6
static_assert(BIT(CLASS_BITS) == DAISY_CLASSES_MAX, "a prefix table may hold any entry");

static const char *open_none(struct daisy_model *model, struct daisy_span section)
{
	return section.size ? "the image has parameters but no model" : NULL;
}

static const char *open_depths(struct daisy_model *model, struct daisy_span section)
{
	const struct daisy_depth_classes *raw = daisy_take(&section, sizeof(*raw));

	if (!raw || section.size || raw->deepest < 2 ||
	    DAISY_SCOPES * (raw->deepest - 1) > DAISY_CLASSES_MAX ||
	    !daisy_all_zero(raw->reserved, sizeof(raw->reserved)))
		return "the image's classes by depth are damaged";
	model->type = DAISY_MODEL_DEPTHS;
	model->deepest = raw->deepest;
	return NULL;
}

static const char *open_window(struct daisy_window *window, const struct daisy_prefix_window *raw)
{
	if (raw->depth > 32 || raw->outside >= DAISY_CLASSES_MAX ||
	    !daisy_all_zero(raw->reserved, sizeof(raw->reserved)))
		return "the prefix model has a bad window";
	window->first = le32_to_cpu(raw->first);
	window->count = le32_to_cpu(raw->count);
	window->shift = 32 - raw->depth;
	window->outside = raw->outside;
	return NULL;
}

static const char *open_prefix(struct daisy_model *model, struct daisy_span section)
{
	const struct daisy_prefix_model *raw = daisy_take(&section, sizeof(*raw));
	struct daisy_window *window = model->prefixes.window;
	const char *why;
	u64 entries;

	if (!raw || !raw->width || raw->width > CLASS_BITS ||
	    !daisy_all_zero(raw->reserved, sizeof(raw->reserved)))
		return "the prefix model has a bad header";
	why = open_window(&window[0], &raw->window[0]) ?: open_window(&window[1], &raw->window[1]);
	if (why)
		return why;

	entries = (u64)window[0].count + window[1].count;
	if (entries > U32_MAX || section.size != DAISY_PACKED_BYTES(entries, raw->width))
		return "the prefix model's table has the wrong size";
	window[1].entry = window[0].count;
	model->prefixes.table = (struct daisy_packed){ raw->table, raw->width };
	return NULL;
}

static const char *open_cuts(struct daisy_model *model, struct daisy_span section)
{
	const struct daisy_cut *cuts = (const struct daisy_cut *)section.data;
	u32 count = section.size / sizeof(*cuts);

	if (!count || count > DAISY_CUTS_MAX || section.size % sizeof(*cuts))
		return "the model has a bad number of score cuts";
	for (u32 i = 0; i < count; i++) {
		u16 score = le16_to_cpu(cuts[i].score);

		if (i ? score <= le16_to_cpu(cuts[i - 1].score) : score != 0)
			return "the model's score cuts do not ascend from 0";
		if (cuts[i].class_id >= DAISY_CLASSES_MAX || cuts[i].reserved)
			return "the model has a bad score cut";
	}
	model->cuts = cuts;
	model->cut_count = count;
	return NULL;
}

static const char *open_ngram(struct daisy_model *model, struct daisy_span section)
{
	const struct daisy_ngram_model *raw = daisy_take(&section, sizeof(*raw));
	struct daisy_ngrams *ngrams = &model->ngrams;

	if (!raw || !raw->buckets || !raw->width || raw->width > 8 ||
	    !daisy_all_zero(raw->reserved, sizeof(raw->reserved)))
		return "the ngram model has a bad header";
	ngrams->buckets = le32_to_cpu(raw->buckets);
	ngrams->salt = le32_to_cpu(raw->salt);
	ngrams->weights = (struct daisy_packed){ raw->weights, raw->width };
	if (!daisy_take(&section, ALIGN(DAISY_PACKED_BYTES(ngrams->buckets, raw->width), 4)))
		return "the ngram model's weights are cut short";
	return open_cuts(model, section);
}

#define ANY_KEY (BIT(DAISY_KEY_TYPES) - 1)

static const struct {
	const char *(*open)(struct daisy_model *model, struct daisy_span section);
	u8 key_types;
} models[DAISY_MODELS] = {
	[DAISY_MODEL_NONE] = { open_none, ANY_KEY },
	[DAISY_MODEL_PREFIX] = { open_prefix, BIT(DAISY_KEY_IP) },
	[DAISY_MODEL_NGRAM] = { open_ngram, ANY_KEY & ~BIT(DAISY_KEY_IP) },
	[DAISY_MODEL_CALLER] = { open_cuts, ANY_KEY },
};

const char *daisy_model_open(struct daisy_model *model, enum daisy_model_type type,
			     struct daisy_span section, enum daisy_key_type key_type)
{
	if (!(models[type].key_types & BIT(key_type)))
		return "the image's model cannot read its type of key";
	memset(model, 0, sizeof(*model));
	model->type = type;
	if (type == DAISY_MODEL_NONE && key_type == DAISY_KEY_DOMAIN && section.size)
		return open_depths(model, section);
	return models[type].open(model, section);
}

u16 daisy_ngram_score(const struct daisy_ngrams *model, const struct daisy_key *key)
{
	u32 trigrams = key->len + DAISY_NGRAM_PADDING, run = 0;
	s32 score = 0x8000 - (s32)(trigrams << (model->weights.width - 1));

	for (u32 i = 0; i < trigrams; i++) {
		u32 bucket = daisy_ngram_bucket(model, key, i, &run);

		score += (s32)daisy_packed_get(&model->weights, bucket);
	}
	return clamp(score, 0, DAISY_SCORE_MAX);
}

u32 daisy_score_class(const struct daisy_model *model, const struct daisy_key *key)
{
	const struct daisy_cut *cut = model->cuts;
	u16 score = key->score;

	if (model->type == DAISY_MODEL_NGRAM)
		score = daisy_ngram_score(&model->ngrams, key);
	for (u32 left = model->cut_count; left > 1; left -= left / 2)
		if (le16_to_cpu(cut[left / 2].score) <= score)
			cut += left / 2;
	return cut->class_id;
}

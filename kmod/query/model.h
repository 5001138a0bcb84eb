/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/* Models: from a key to its class. The formats are in uapi/daisy_models.h. */
#ifndef DAISY_QUERY_MODEL_H
#define DAISY_QUERY_MODEL_H

#include "../../uapi/daisy_models.h"
#include "domain.h"
#include "span.h"

struct daisy_packed {
	const u8 *bits;
	u32 width;
};

struct daisy_prefixes {
	struct daisy_window {
		u32 first;
		u32 count;
		u32 entry; /* of @first, in the table */
		u8 shift;
		u8 outside;
	} window[2];
	struct daisy_packed table;
};

struct daisy_ngrams {
	struct daisy_packed weights;
	u32 buckets;
	u32 salt;
};

/* No image's header has this: it is DAISY_MODEL_NONE with struct daisy_depth_classes. */
#define DAISY_MODEL_DEPTHS DAISY_MODELS

struct daisy_model {
	u8 type; /* enum daisy_model_type, or DAISY_MODEL_DEPTHS */
	u8 deepest;
	u32 cut_count;
	const struct daisy_cut *cuts;
	union {
		struct daisy_prefixes prefixes;
		struct daisy_ngrams ngrams;
	};
};

/* Both types must be in range. @section is empty if the image has none. */
const char *daisy_model_open(struct daisy_model *model, enum daisy_model_type type,
			     struct daisy_span section, enum daisy_key_type key_type);

static inline u32 daisy_packed_get(const struct daisy_packed *array, u32 index)
{
	u64 bit = (u64)index * array->width;

	return get_unaligned_le16(array->bits + bit / 8) >> bit % 8 & (BIT(array->width) - 1);
}

static inline u32 daisy_prefix_class(const struct daisy_prefixes *model,
				     const struct daisy_key *key)
{
	bool six = key->form == DAISY_FORM_IP6;
	const struct daisy_window *window = &model->window[six];
	u64 leading = six ? key->ip6.high >> 32 : key->ip4;
	u64 offset = (leading >> window->shift) - window->first;

	if (offset >= window->count)
		return window->outside;
	return daisy_packed_get(&model->table, window->entry + offset);
}

/* A key has this many more trigrams than bytes. */
#define DAISY_NGRAM_PADDING 2

/* The bucket of @key's trigram number @i. Walk from 0 up, with *@run at 0. */
static inline u32 daisy_ngram_bucket(const struct daisy_ngrams *model, const struct daisy_key *key,
				     u32 i, u32 *run)
{
	u32 mixed;

	*run = (*run << 8 | (i < key->len ? key->bytes[i] : 0)) & 0xffffff;
	mixed = *run * model->salt;
	mixed = (mixed ^ mixed >> 15) * DAISY_NGRAM_MIX;
	return (u64)mixed * model->buckets >> 32;
}

u16 daisy_ngram_score(const struct daisy_ngrams *model, const struct daisy_key *key);
u32 daisy_score_class(const struct daisy_model *model, const struct daisy_key *key);

static inline u32 daisy_depth_class(u32 deepest, u32 scope, u32 labels)
{
	return min_t(u32, scope, DAISY_SCOPES - 1) * (deepest - 1) + clamp(labels, 2U, deepest) - 2;
}

/* Always below DAISY_CLASSES_MAX. */
static inline u32 daisy_model_class(const struct daisy_model *model, const struct daisy_key *key)
{
	if (model->type == DAISY_MODEL_NONE)
		return 0;
	if (model->type == DAISY_MODEL_PREFIX)
		return daisy_prefix_class(&model->prefixes, key);
	if (model->type == DAISY_MODEL_DEPTHS)
		return daisy_depth_class(model->deepest, key->scope, daisy_domain_labels(key));
	return daisy_score_class(model, key);
}

#endif

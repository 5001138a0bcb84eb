/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Models, as the planner sees them: each gives a key a 16-bit score. A kind of
 * model is one file and one row of model_kinds[].
 */
#ifndef DAISY_PLAN_MODEL_H
#define DAISY_PLAN_MODEL_H

#include "plan/models/profile.h"

#define MODEL_SIZES_MAX 12

struct model {
	const struct model_kind *kind;
	void *state;
	struct profile profile;
};

struct census {
	u64 keys;
	double universe; /* possible keys; 0 if the model cannot tell */
};

struct model_kind {
	enum daisy_model_type type;
	unsigned int key_types; /* a bit for each that it can read */
	/* Scores come with the keys: nothing is trained, and queries must always bring one. */
	bool is_given;
	/* Its section shrinks with each bit that class numbers do without. */
	bool packs_classes;
	/* Set the state of up to MODEL_SIZES_MAX @models of rising size; return how many. */
	u32 (*train)(struct model *models, const struct plan_job *job, const struct part *traffic);
	u16 (*score)(const struct model *model, const struct daisy_key *key);
	/* Optional, else score() is asked for each: count the keys of @list by score. */
	void (*take_census)(const struct model *model, const struct list *list,
			    struct census *by_score);
	/* Write DAISY_SECTION_MODEL. */
	void (*write)(const struct model *model, const struct classing *classes,
		      struct buffer *section);
	/* Optional: release what the state holds. */
	void (*release)(struct model *model);
};

/* DAISY_MODEL_NONE has no row. */
extern const struct model_kind *const model_kinds[DAISY_MODELS];
extern const struct model_kind prefix_model, ngram_model;

bool model_suits(enum daisy_model_type type, enum daisy_key_type key_type);

/* The model that traffic trains unless another is asked for. */
enum daisy_model_type model_default(enum daisy_key_type key_type);

void model_add_cut(struct buffer *section, u16 score, u8 class_id);

/* Append the cuts from scores to classes. */
void model_write_cuts(const struct model *model, const struct classing *classes,
		      struct buffer *section);

#endif

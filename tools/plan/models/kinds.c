// SPDX-License-Identifier: GPL-2.0-only
/* The table of models, and the caller's model, which has nothing to learn. */
#include "plan/models/model.h"

static u32 caller_train(struct model *models, const struct plan_job *job,
			const struct part *traffic)
{
	return 1;
}

static u16 caller_score(const struct model *model, const struct daisy_key *key)
{
	return key->score;
}

static const struct model_kind caller_model = {
	.type = DAISY_MODEL_CALLER,
	.key_types = BIT(DAISY_KEY_TYPES) - 1,
	.is_given = true,
	.train = caller_train,
	.score = caller_score,
	.write = model_write_cuts,
};

const struct model_kind *const model_kinds[DAISY_MODELS] = {
	[DAISY_MODEL_PREFIX] = &prefix_model,
	[DAISY_MODEL_NGRAM] = &ngram_model,
	[DAISY_MODEL_CALLER] = &caller_model,
};

bool model_suits(enum daisy_model_type type, enum daisy_key_type key_type)
{
	return !model_kinds[type] || model_kinds[type]->key_types & BIT(key_type);
}

enum daisy_model_type model_default(enum daisy_key_type key_type)
{
	for (enum daisy_model_type type = 0; type < DAISY_MODELS; type++)
		if (model_kinds[type] && !model_kinds[type]->is_given &&
		    model_suits(type, key_type))
			return type;
	return DAISY_MODEL_NONE;
}

/* SPDX-License-Identifier: GPL-2.0-only */
/* Training the ngram model: logistic regression over hashed trigrams. */
#ifndef DAISY_PLAN_NGRAM_H
#define DAISY_PLAN_NGRAM_H

#include "base/memory.h"
#include "query/model.h"

/* Times that each example of the smaller side is seen. */
#define NGRAM_PASSES 8

/* Strings to learn from, by number. */
struct ngram_examples {
	struct daisy_key (*key)(const void *source, size_t i);
	const void *source;
	size_t count;
};

struct ngram {
	struct buffer section; /* DAISY_SECTION_MODEL without its cuts, which follow it */
	struct daisy_ngrams scorer; /* for daisy_ngram_score(); points into @section */
};

/*
 * Fit about @bytes of weights that give @keys high scores and @traffic low
 * ones. Scores of @traffic itself are flattering: set rates on other senders.
 * @keys are taken in turn, so they must be in no order. Shares nothing, so
 * several can run at once.
 */
void ngram_train(struct ngram *model, const struct ngram_examples *keys,
		 const struct ngram_examples *traffic, size_t bytes, u64 seed);
void ngram_free(struct ngram *model);

#endif

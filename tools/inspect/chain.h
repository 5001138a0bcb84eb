/* SPDX-License-Identifier: GPL-2.0-only */
/* A name that is blocked as the alias of another. Only the log knows: no resolver is asked. */
#ifndef DAISY_INSPECT_CHAIN_H
#define DAISY_INSPECT_CHAIN_H

#include "base/options.h"
#include "inspect/explainer.h"

struct chain {
	struct text_list names; /* the one asked about, up to the one that matches; or none */
	struct daisy_explanation answer; /* for the last */
};

/* Given the filter's own @answer for @name. Start from all zeros, and end with chain_free(). */
int chain_follow(struct chain *chain, const struct explainer *subject, const char *name,
		 const struct daisy_explanation *answer);
void chain_free(struct chain *chain);

#endif

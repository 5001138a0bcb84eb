/* SPDX-License-Identifier: GPL-2.0-only */
/* What an attachment that matches dns does to the answers on their way to its clients. */
#ifndef DAISY_PACKET_ANSWERS_H
#define DAISY_PACKET_ANSWERS_H

#include "attachment.h"

/* A mark is for steering a query, and would lead its answer astray. */
static inline bool daisy_judges_answers(const struct daisy_policy *policy)
{
	return !daisy_matches_addresses(policy) && !policy->mask;
}

/* Whether some of the answers that pass its hook are to queries that it does not see. */
static inline bool daisy_needs_askers(const struct daisy_policy *policy)
{
	return daisy_judges_answers(policy) &&
	       (*policy->device || daisy_names_clients(policy) ||
		policy->hook == DAISY_HOOK_INPUT || policy->hook == DAISY_HOOK_FORWARD);
}

/* For the end of postrouting or of input, where NAT is undone. @priv is the attachment. */
unsigned int daisy_hook_answers(void *priv, struct sk_buff *skb, const struct nf_hook_state *state);

#endif

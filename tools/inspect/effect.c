// SPDX-License-Identifier: GPL-2.0-only
#include "inspect/effect.h"
#include "host/attachment.h"
#include "query/private.h"

static u32 answer_for(const struct explainer *subject, const struct daisy_attachment *attachment,
		      const struct daisy_explanation *answer)
{
	const char *label = meta_label(&subject->meta, answer->value);

	if (answer->live.verdict)
		return filter_matches(answer);
	return attachment_acts_on_label(attachment, label) ? answer->value : DAISY_MISS;
}

enum daisy_outcome outcome_of(const struct explainer *subject,
			      const struct daisy_attachment *attachment,
			      const struct daisy_key *key, const struct daisy_explanation *answer)
{
	const struct daisy_policy policy = attachment_policy(attachment);
	const struct daisy_finding found = {
		.key = key,
		.answer = answer_for(subject, attachment, answer),
		.live = answer->live.verdict,
		.loopback = daisy_range_is_loopback(daisy_private_range_of_key(key)),
		.standing = answer->standing,
	};

	return daisy_decide(&policy, &found);
}

static bool looks_at_any(const struct daisy_policy *policy, const struct question *asked)
{
	const struct daisy_service service = {
		.protocol = asked->protocol	     ?:
				    policy->protocol ?:
						       DAISY_PROTOCOL_TCP,
		.port = asked->port ?: DAISY_UNKNOWN_PORT,
	};

	return daisy_concern(policy, service) != DAISY_UNCONCERNED;
}

enum effect effect_of(const struct explainer *subject, const struct daisy_attachment *attachment,
		      const struct daisy_key *key, const struct daisy_explanation *answer,
		      const struct question *asked)
{
	enum daisy_outcome outcome = outcome_of(subject, attachment, key, answer);
	const struct daisy_policy policy = attachment_policy(attachment);

	if (outcome == DAISY_IGNORE)
		return daisy_ignores_misses(&policy) ? EFFECT_NONE : EFFECT_ADMITTED;
	if (!looks_at_any(&policy, asked))
		return EFFECT_OTHER_PORT;
	if (subject->status.is_paused)
		return EFFECT_PAUSED;
	if (attachment->coverage.gaps & DAISY_GAP_ABSENT)
		return EFFECT_ABSENT;
	if (outcome == DAISY_SPARE)
		return EFFECT_SPARED;
	if (outcome != DAISY_NOTE)
		return EFFECT_BLOCKED;
	return policy.mask ? EFFECT_MARKED : EFFECT_COUNTED;
}

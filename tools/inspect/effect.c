// SPDX-License-Identifier: GPL-2.0-only
#include "inspect/effect.h"
#include "host/peers.h"
#include "libdaisy/stand_in.h"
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
	u8 either = policy->protocol ?: DAISY_PROTOCOL_TCP;
	const struct daisy_service service = {
		.protocol = asked->protocol ?: either,
		.port = asked->port ?: DAISY_UNKNOWN_PORT,
	};

	return daisy_concern(policy, service) != DAISY_UNCONCERNED;
}

/* Under src, the key is the sender, and the client receives. */
static bool covers_client(const struct daisy_policy *policy, const struct daisy_key *asked,
			  const struct daisy_host *client)
{
	struct daisy_host sender;
	struct address key;

	if (!client || !daisy_names_clients(policy))
		return true;
	if (policy->match != DAISY_MATCH_SRC)
		return daisy_covers_hosts(policy, client, NULL);
	key.size = daisy_address_write(key.bytes, asked);
	sender = host_at(&key);
	return daisy_covers_hosts(policy, &sender, client);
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
	if (!covers_client(&policy, key, asked->client))
		return EFFECT_OTHER_CLIENT;
	if (subject->status.is_paused)
		return EFFECT_PAUSED;
	if (attachment->coverage.gaps & DAISY_GAP_ABSENT)
		return EFFECT_ABSENT;
	if (attachment->coverage.gaps & DAISY_GAPS_OF_STAND_IN)
		return EFFECT_UNENFORCED;
	if (outcome == DAISY_SPARE)
		return EFFECT_SPARED;
	if (outcome != DAISY_NOTE)
		return EFFECT_BLOCKED;
	return policy.mask ? EFFECT_MARKED : EFFECT_COUNTED;
}

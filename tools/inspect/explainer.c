// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "host/attachment.h"
#include "host/kernel.h"
#include "host/never.h"
#include "inspect/explainer.h"
#include "inspect/keys.h"
#include "query/domain.h"
#include "packet/standing.h"
#include "query/lookup.h"

int explainer_open_filter(struct explainer *explainer, const char *name)
{
	struct daisy_status never;
	const char *never_name;

	*explainer = (struct explainer){};
	if (filter_refuse_path(name) || meta_of_filter(name, &explainer->status, &explainer->meta))
		return -1;
	never_name = daisy_never_block_name(explainer->status.image.header.key_type);
	explainer->has_never = never_name && !daisy_client_get(kernel(), never_name, &never);
	return filter_require_image(&explainer->status);
}

static int adopt(struct explainer *explainer, struct daisy_image *image)
{
	if (!image)
		return -1;
	explainer->image = image;
	explainer->status.image.header = *image->header;
	meta_free(&explainer->meta);
	meta_of_image(image, &explainer->meta);
	return 0;
}

int explainer_open_image(struct explainer *explainer, const char *path)
{
	*explainer = (struct explainer){};
	return adopt(explainer, image_from_file(path));
}

int explainer_prefetch(struct explainer *explainer)
{
	if (explainer->image || explainer->status.live_count)
		return 0;
	return adopt(explainer, image_from_kernel(explainer->status.name));
}

void explainer_close(struct explainer *explainer)
{
	image_free(explainer->image);
	meta_free(&explainer->meta);
}

static int ask_image(const struct daisy_image *image, struct daisy_key key,
		     struct daisy_explanation *answer)
{
	const char *refusal = daisy_lookup_refuses(image, &key);

	if (refusal)
		return fail("%s", refusal);
	*answer = (struct daisy_explanation){ .standing = daisy_standing_in(image, &key) };
	key.scope = 0;
	answer->value = daisy_explain(image, &key, &answer->stage);
	return 0;
}

/* To every filter it is a live allowance, but one without an entry. */
static int heed_never(const struct explainer *explainer, const struct daisy_key *key,
		      struct daisy_explanation *answer)
{
	u8 address[16];
	const struct daisy_entry question = key_to_wire(key, address);
	const int held = explainer->has_never ?
				 never_ask(explainer->status.image.header.key_type, &question) :
				 0;

	answer->is_never_blocked = held > 0;
	if (answer->is_never_blocked)
		answer->live = (struct daisy_entry){ .verdict = DAISY_VERDICT_ALLOW };
	return min(held, 0);
}

int explainer_ask(const struct explainer *explainer, const struct daisy_key *key,
		  struct daisy_explanation *answer)
{
	struct daisy_entry question;
	u8 address[16];

	if (explainer->image) {
		if (ask_image(explainer->image, *key, answer))
			return -1;
		if (!image_matches(answer))
			return 0;
		/* Only the kernel knows what the address is to this host. */
		if (!*explainer->status.name || answer->standing != DAISY_STANDING_FOREIGN)
			return heed_never(explainer, key, answer);
	}
	question = key_to_wire(key, address);
	question.has_score = key_score_field(&explainer->status.image.header);
	return kernel_check(daisy_client_explain(kernel(), filter_target(&explainer->status), &question, answer)) ?:
		       heed_never(explainer, key, answer);
}

bool match_is_exact(const struct explainer *explainer, const struct daisy_explanation *answer)
{
	return answer->stage == DAISY_STAGE_RANGE || !explainer->status.image.header.max_fpr;
}

/* No list has these children. There are several, as one could be a false positive itself. */
static bool matches_below(const struct explainer *explainer, const struct daisy_key *parent)
{
	struct daisy_explanation answer;
	struct daisy_key child = *parent;
	u8 text[DAISY_DOMAIN_MAX] = "?.";

	memcpy(text + 2, parent->bytes, parent->len);
	child.bytes = text;
	child.len += 2;
	for (const char *label = "?!*#%&+="; *label; label++) {
		*text = *label;
		if (explainer_ask(explainer, &child, &answer) || !image_matches(&answer))
			return false;
	}
	return true;
}

struct daisy_key explainer_widest_match(const struct explainer *explainer,
					const struct daisy_key *name)
{
	struct daisy_key widest = *name;

	for (struct daisy_key parent = *name; daisy_domain_parent(&parent);)
		if (matches_below(explainer, &parent))
			widest = parent;
	return widest;
}

bool match_is_spared(const struct explainer *explainer, const struct daisy_explanation *answer)
{
	const struct daisy_status *status = &explainer->status;
	bool spared = !status->attachment_count && !status->rules;
	const struct daisy_finding found = { .answer = DAISY_MATCH, .standing = answer->standing };
	static const struct daisy_policy plain = { DAISY_ACTION_DROP, DAISY_MATCH_SRC };

	for (size_t i = 0; i < status->attachment_count; i++) {
		const struct daisy_policy policy = attachment_policy(&status->attachments[i]);
		enum daisy_outcome outcome = daisy_decide(&policy, &found);

		if (outcome == DAISY_DROP)
			return false;
		spared |= outcome == DAISY_SPARE;
	}
	return spared && !answer->live.verdict && daisy_decide(&plain, &found) == DAISY_SPARE;
}

// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>

#include "base/terminal.h"
#include "inspect/finding.h"
#include "inspect/keys.h"
#include "inspect/live_entry.h"
#include "inspect/port_set.h"
#include "query/name.h"

static enum reason reason_for_match(const struct finding *finding)
{
	const struct explainer *subject = &finding->subject;
	const struct origin *origin = &finding->origin;
	double far = meta_number(&subject->meta, "radius") * meta_number(&subject->meta, "approx");
	unsigned int nearest = UINT_MAX;

	for (size_t i = 0; i < origin->count; i++)
		if (!origin->places[i].is_exception)
			nearest = min(nearest, origin->places[i].distance);
	if (!nearest || (origin->built_from && match_is_exact(subject, &finding->answer)))
		return REASON_LISTED;
	if (nearest < far)
		return REASON_NEAR;
	/* An exact answer that no line accounts for is not one to call false. */
	if (origin->doubt_count || match_is_exact(subject, &finding->answer))
		return REASON_UNKNOWN;
	return subject->status.image.header.inserted ? REASON_INSERTED : REASON_FALSE_POSITIVE;
}

static enum reason find_reason(const struct finding *finding)
{
	const struct daisy_explanation *answer = &finding->answer;

	if (answer->live.verdict)
		return answer->live.verdict == DAISY_VERDICT_BAN ? REASON_BAN : REASON_ALLOW;
	if (answer->stage == DAISY_STAGE_EXCEPTION)
		return REASON_EXCEPTION;
	if (!image_matches(answer))
		return REASON_NO_MATCH;
	return match_is_spared(&finding->subject, answer) ? REASON_SPARED :
							    reason_for_match(finding);
}

/* The key may come from a stranger, and the command is meant for pasting into a root shell. */
char *allow_command_for(const char *name, const char *key, bool exact)
{
	char *word = shell_word(key);
	char *command = xasprintf("daisyctl allow %s %s%s%s", name, exact ? "--exact " : "",
				  *key == '-' ? "-- " : "", word);

	free(word);
	return command;
}

static int follow_aliases(struct finding *finding)
{
	const struct text_list *names = &finding->chain.names;
	const char *last;

	if (chain_follow(&finding->chain, &finding->subject, finding->key, &finding->answer))
		return -1;
	if (!names->count)
		return 0;
	last = names->items[names->count - 1];
	finding->parsed.key = daisy_key_bytes(last, strlen(last));
	finding->answer = finding->chain.answer;
	return 0;
}

int finding_ask(struct finding *finding, const char *text)
{
	const struct daisy_status *status = &finding->subject.status;
	const struct daisy_image_header *header = &status->image.header;
	const struct daisy_key *key = &finding->parsed.key;

	if (key_parse(&finding->parsed, header->key_type, key_score_field(header),
		      &(struct key_line){ text, strlen(text) }) ||
	    explainer_ask(&finding->subject, key, &finding->answer))
		return -1;

	finding->key = key_format(header->key_type, key);
	if (follow_aliases(finding))
		return -1;
	/* The marks leave answers alone. */
	for (size_t i = 0; i < status->attachment_count; i++)
		if (!finding->chain.names.count || !status->attachments[i].mask)
			finding->effects[i] = effect_of(&finding->subject, &status->attachments[i],
							key, &finding->answer, &finding->asked);
	if (finding->answer.is_never_blocked)
		return explainer_open_filter(&finding->never,
					     daisy_never_block_name(header->key_type));
	if (finding->answer.live.verdict)
		finding->live_key = live_entry_format(&finding->answer.live, header->key_type);
	return 0;
}

/* A false positive on a parent blocks all its other children too. */
static char *remedy_for(const struct finding *finding)
{
	const struct daisy_status *status = &finding->subject.status;
	enum daisy_key_type type = status->image.header.key_type;
	struct daisy_key key = finding->parsed.key;
	char *text, *command;

	if (type == DAISY_KEY_DOMAIN && finding->reason == REASON_FALSE_POSITIVE)
		key = explainer_widest_match(&finding->subject, &key);
	text = key_format(type, &key);
	command = allow_command_for(status->name, text, false);
	free(text);
	return command;
}

void finding_explain(struct finding *finding)
{
	const struct daisy_status *status = &finding->subject.status;

	if (finding->answer.is_never_blocked) {
		origin_find(&finding->origin, &finding->never.status.image.header,
			    &finding->never.meta, &finding->parsed.key, false);
		finding->reason = REASON_NEVER_BLOCK;
		return;
	}
	if (finding->answer.stage != DAISY_STAGE_NONE)
		origin_find(&finding->origin, &status->image.header, &finding->subject.meta,
			    &finding->parsed.key, finding->answer.stage == DAISY_STAGE_EXCEPTION);
	finding->reason = find_reason(finding);
	if (finding->chain.names.count && finding->reason != REASON_FALSE_POSITIVE)
		finding->remedy = allow_command_for(status->name, finding->key, true);
	else if (finding->reason >= REASON_NEAR && *status->name)
		finding->remedy = remedy_for(finding);
}

void finding_free(struct finding *finding)
{
	chain_free(&finding->chain);
	origin_free(&finding->origin);
	explainer_close(&finding->subject);
	explainer_close(&finding->never);
	free(finding->key);
	free(finding->live_key);
	free(finding->remedy);
}

static bool blocks_surely(const struct finding *finding, size_t attachment)
{
	const struct daisy_policy policy =
		attachment_policy(&finding->subject.status.attachments[attachment]);

	return finding->effects[attachment] == EFFECT_BLOCKED &&
	       (finding->asked.client || !daisy_names_clients(&policy));
}

bool finding_blocks_surely(const struct finding *finding)
{
	for (size_t i = 0; i < finding->subject.status.attachment_count; i++)
		if (blocks_surely(finding, i))
			return true;
	return false;
}

char *findings_blocked_ports(const struct finding *findings, size_t count)
{
	struct port_set ports = {};
	bool is_sure = false;

	for (size_t i = 0; i < count; i++)
		is_sure |= finding_blocks_surely(&findings[i]);
	for (const struct finding *finding = findings; finding < findings + count; finding++) {
		const struct daisy_status *status = &finding->subject.status;

		for (size_t i = 0; i < status->attachment_count; i++) {
			const struct daisy_policy policy =
				attachment_policy(&status->attachments[i]);

			if (is_sure ? blocks_surely(finding, i) :
				      finding->effects[i] == EFFECT_BLOCKED)
				port_set_add(&ports, &policy, &finding->asked);
		}
	}
	return port_set_format(&ports);
}

bool finding_has_effect(const struct finding *finding, enum effect effect)
{
	for (size_t i = 0; i < finding->subject.status.attachment_count; i++)
		if (finding->effects[i] == effect)
			return true;
	return false;
}

// SPDX-License-Identifier: GPL-2.0-only
#include "base/memory.h"
#include "host/attachment.h"
#include "host/kernel.h"
#include "inspect/chain.h"
#include "libdaisy/log.h"

struct search {
	const char *name;
	char *rest; /* the names after it, in the latest event that has it as an alias */
	u64 last_ms;
};

static void consider(const struct daisy_logged *event, void *context)
{
	struct search *search = context;
	char *names = xasprintf("%.*s %.*s", event->aliases_length, event->aliases,
				event->key_length, event->key);
	char *rest = names;

	while (rest && strcmp(strsep(&rest, " "), search->name) != 0)
		;
	if (rest && (!search->rest || event->last_ms >= search->last_ms)) {
		free(search->rest);
		search->rest = xstrdup(rest);
		search->last_ms = event->last_ms;
	}
	free(names);
}

static bool is_freed(const struct daisy_explanation *answer)
{
	return answer->is_never_blocked || answer->live.verdict == DAISY_VERDICT_ALLOW;
}

/* As the module walks an answer: see kmod/packet/answers.c. Returns 1 at a match. */
static int walk(struct chain *chain, const struct explainer *subject, char *rest)
{
	bool is_excepted = false;

	while (rest && !is_freed(&chain->answer)) {
		const char *name = text_list_keep(&chain->names, xstrdup(strsep(&rest, " ")));
		const struct daisy_key key = daisy_key_bytes(name, strlen(name));

		is_excepted |= chain->answer.stage == DAISY_STAGE_EXCEPTION;
		if (explainer_ask(subject, &key, &chain->answer))
			return -1;
		if (filter_matches(&chain->answer) && (!is_excepted || chain->answer.live.verdict))
			return 1;
	}
	return 0;
}

int chain_follow(struct chain *chain, const struct explainer *subject, const char *name,
		 const struct daisy_explanation *answer)
{
	const struct daisy_status *status = &subject->status;
	struct search search = { name };
	int result;

	if (status->image.header.key_type != DAISY_KEY_DOMAIN || !status->attachment_count ||
	    any_admits_only(status->attachments, status->attachment_count) ||
	    filter_matches(answer))
		return 0;
	chain->answer = *answer;
	text_list_keep(&chain->names, xstrdup(name));
	/* An older module keeps no log, and blocks no alias. */
	daisy_client_log(kernel(), status->name, consider, &search);
	result = walk(chain, subject, search.rest);
	free(search.rest);
	if (result <= 0)
		chain_free(chain);
	return min(result, 0);
}

void chain_free(struct chain *chain)
{
	text_list_free_kept(&chain->names);
	*chain = (struct chain){};
}

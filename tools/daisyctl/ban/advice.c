// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "daisyctl/ban/advice.h"
#include "host/attachment.h"
#include "host/kernel.h"
#include "inspect/finding.h"
#include "query/private.h"

#define KEYS_ADVISED 10
#define EXCEPT_ADVICE \
	"to let a client off, give the filter's attachments '--except-client %s' (in daisy.conf, on their attach lines)"

int advice_refuse_clients(const struct daisy_status *filter, char *const *operands)
{
	const enum daisy_key_type type = filter->image.header.key_type;
	struct daisy_client_prefix client;

	for (; *operands; operands++) {
		if (client_parse(*operands, &client))
			continue;
		if (type == DAISY_KEY_DOMAIN ||
		    (type == DAISY_KEY_IP && client.size == DAISY_MAC_SIZE))
			return fail("allow takes the %s that are blocked, not who asks for them; " EXCEPT_ADVICE,
				    type == DAISY_KEY_IP ? "addresses" : "names",
				    client_format(&client).text);
	}
	return 0;
}

/* A filter that cannot be asked for @key, or has just gone, does not block it. */
static bool ask(struct finding *finding, const char *filter, const char *key)
{
	struct messages messages = {};
	int err;

	messages_collect(&messages);
	err = explainer_open_filter(&finding->subject, filter) ?: finding_ask(finding, key);
	messages_stop(&messages);
	messages_free(&messages);
	return !err;
}

static bool blocks_destinations(const struct daisy_status *filter)
{
	for (size_t i = 0; i < filter->attachment_count; i++) {
		const struct daisy_policy policy = attachment_policy(&filter->attachments[i]);

		if (policy.match == DAISY_MATCH_DST && daisy_blocks_matches(&policy))
			return true;
	}
	return false;
}

/* @first is where the range @key starts. */
static void warn_if_client(const struct daisy_status *filter, const char *key, const char *first)
{
	struct finding finding = {};

	if (blocks_destinations(filter) && ask(&finding, filter->name, first) &&
	    daisy_private_range_of_key(&finding.parsed.key) &&
	    (!image_matches(&finding.answer) || finding.answer.standing == DAISY_STANDING_PRIVATE))
		report_warning("this frees %s as a destination, not what it asks for; " EXCEPT_ADVICE,
			       key, key);
	finding_free(&finding);
}

static void warn_if_blocked(const struct daisy_status *other, const char *key, const char *first,
			    bool exact)
{
	struct finding finding = {};

	if (ask(&finding, other->name, first) && finding_has_effect(&finding, EFFECT_BLOCKED)) {
		char *command = allow_command_for(other->name, key, exact);

		report_warning("'%s' still blocks %s; to let it through there: %s", other->name,
			       first, command);
		free(command);
	}
	finding_free(&finding);
}

void advice_on_allowances(const struct daisy_status *filter, const struct entry_list *list)
{
	const enum daisy_key_type type = filter->image.header.key_type;
	struct daisy_status *all;
	size_t count;

	if (daisy_client_list(kernel(), &all, &count))
		return;
	for (size_t i = 0; i < min_t(size_t, list->count, KEYS_ADVISED); i++) {
		const struct daisy_entry *entry = &list->entries[i];
		char *first =
			live_entry_format(&(struct daisy_entry){ entry->key, entry->length }, type);
		char *key = live_entry_format(entry, type);

		warn_if_client(filter, key, first);
		for (const struct daisy_status *other = all; other < all + count; other++)
			if (other->attachment_count && other->image.header.key_type == type &&
			    strcmp(other->name, filter->name) != 0)
				warn_if_blocked(other, key, first, entry->exact);
		free(first);
		free(key);
	}
	free(all);
}

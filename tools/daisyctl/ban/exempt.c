// SPDX-License-Identifier: GPL-2.0-only
#include "daisyctl/ban/exempt.h"
#include "host/kernel.h"
#include "host/never.h"
#include "inspect/keys.h"
#include "inspect/live_entry.h"
#include "query/domain.h"
#include "query/lookup.h"

/* Asking about one key costs as much as listing this many entries. */
#define ENTRIES_PER_QUESTION 32

static unsigned int prefix_of(const struct daisy_entry *address)
{
	return address->has_prefix ? address->prefix : 8 * address->length;
}

static void note_allowance(const struct daisy_entry *entry, void *context)
{
	struct exemptions *exemptions = context;

	if (entry->verdict != DAISY_VERDICT_ALLOW)
		return;
	entry_file_merge(&exemptions->allowances, entry);
	if (exemptions->allowances.key_type == DAISY_KEY_IP)
		exemptions->has_prefix[min(prefix_of(entry), 128U)] = true;
}

static int learn_all(struct exemptions *exemptions)
{
	exemptions->knows_all = true;
	return kernel_check(daisy_client_entries(kernel(), exemptions->filter->name, note_allowance,
						 exemptions));
}

/* The kernel names one allowance of the first address, which may not be the widest. */
static int learn_about(struct exemptions *exemptions, const struct daisy_entry *ban)
{
	struct daisy_entry question = { ban->key, ban->length };
	struct daisy_explanation answer;

	question.has_score = key_score_field(&exemptions->filter->image.header);
	/* A key that the filter refuses is reported when it is sent. */
	if (daisy_client_explain(kernel(), DAISY_NAMED(exemptions->filter->name), &question,
				 &answer) ||
	    answer.live.verdict != DAISY_VERDICT_ALLOW)
		return 0;
	note_allowance(&answer.live, exemptions);
	if (answer.live.exact || (ban->has_prefix && prefix_of(&answer.live) > ban->prefix))
		return learn_all(exemptions);
	return 0;
}

int exemptions_open(struct exemptions *exemptions, const struct daisy_status *filter, size_t count)
{
	*exemptions = (struct exemptions){ filter };
	entry_file_init(&exemptions->allowances, filter->image.header.key_type);
	if (never_fetch(filter->image.header.key_type, &exemptions->never))
		return -1;
	return filter->live_count / ENTRIES_PER_QUESTION < count ? learn_all(exemptions) : 0;
}

void exemptions_close(struct exemptions *exemptions)
{
	entry_file_free(&exemptions->allowances);
	inventory_free(&exemptions->never_contents);
	image_free(exemptions->never);
}

/* Widen @entry until it is an allowance. */
static bool find_allowance(struct exemptions *exemptions, struct daisy_entry *entry)
{
	struct entry_file *allowances = &exemptions->allowances;
	struct daisy_key name = daisy_key_bytes(entry->key, entry->length);

	entry->verdict = DAISY_VERDICT_ALLOW;
	if (allowances->key_type == DAISY_KEY_IP) {
		for (int prefix = prefix_of(entry); prefix >= 0; prefix--) {
			entry->has_prefix = true;
			entry->prefix = prefix;
			if (exemptions->has_prefix[prefix] && entry_file_has(allowances, entry))
				return true;
		}
		return false;
	}
	do {
		entry->key = name.bytes;
		entry->length = name.len;
		if (entry_file_has(allowances, entry))
			return true;
	} while (allowances->key_type == DAISY_KEY_DOMAIN && daisy_domain_parent(&name));
	return false;
}

static bool never_holds_range(struct exemptions *exemptions, const struct daisy_entry *ban)
{
	char *text = live_entry_format(ban, DAISY_KEY_IP);
	struct interval rest;
	struct entry range;
	struct walk *walk;
	bool is_held = false;
	const char *wrong = entry_parse(&range, DAISY_KEY_IP, text, strlen(text));

	free(text);
	if (wrong)
		return false;
	if (!exemptions->never_contents.image)
		free(inventory_of_image(&exemptions->never_contents, exemptions->never));
	rest = (struct interval){ address_number(&range.key), address_number(&range.last) };
	walk = inventory_walk(&exemptions->never_contents, range.key.form);
	for (; !is_held && !walk->ended && daisy_ip6_compare(walk->now.first, rest.first) <= 0;
	     walk_next(walk)) {
		is_held = daisy_ip6_compare(walk->now.last, rest.last) >= 0;
		if (daisy_ip6_compare(walk->now.last, rest.first) >= 0)
			rest.first = ip6_next(walk->now.last);
	}
	walk_free(walk);
	return is_held;
}

/* Each reason sets *@why if it exempts all of @ban. */
static void check_never(struct exemptions *exemptions, const struct daisy_entry *ban, char **why)
{
	const bool is_address = exemptions->allowances.key_type == DAISY_KEY_IP;
	struct daisy_key key = daisy_key_bytes(ban->key, ban->length);

	if (!exemptions->never ||
	    (is_address && !daisy_address_read(&key, ban->key, ban->length)) ||
	    !daisy_lookup(exemptions->never, &key))
		return;
	if (!is_address || prefix_of(ban) == 8 * ban->length || never_holds_range(exemptions, ban))
		*why = xstrdup(NEVER_BLOCK_TITLE
			       " holds it, which beats a ban; 'daisyctl why KEY' names the line");
}

static int check_allowances(struct exemptions *exemptions, const struct daisy_entry *ban,
			    char **why)
{
	struct daisy_entry allowance = *ban;
	u8 room[16];
	char *key;

	if (!exemptions->knows_all && learn_about(exemptions, ban))
		return -1;
	if (!exemptions->allowances.count || !find_allowance(exemptions, &allowance))
		return 0;
	allowance = entry_respell(exemptions->allowances.key_type, allowance, room);
	key = live_entry_format(&allowance, exemptions->allowances.key_type);
	*why = xasprintf("%s has a live allowance, which beats a ban; "
			 "'daisyctl forget %s --only allow' removes one",
			 key, exemptions->filter->name);
	free(key);
	return 0;
}

int exemptions_check(struct exemptions *exemptions, const struct daisy_entry *bans, size_t count,
		     char **why)
{
	*why = NULL;
	/* Backwards, so that the reason that stays is that of the first. */
	while (count--) {
		free(*why);
		*why = NULL;
		check_never(exemptions, &bans[count], why);
		if (!*why && check_allowances(exemptions, &bans[count], why))
			return -1;
		if (!*why)
			break;
	}
	return 0;
}

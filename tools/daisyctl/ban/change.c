// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "daisyctl/ban/change.h"
#include "host/kernel.h"
#include "inspect/keys.h"
#include "reconcile/guard/guards.h"

#define BANS_CHECKED 16

int live_change_guard(const struct live_change *change, const struct daisy_entry *entries,
		      size_t count)
{
	struct outlook outlook = { &change->status, .command = change->command, .entries = entries,
				   .entry_count = count };

	return guard_lockout(&outlook, change->force);
}

/* Each look costs a request, so a bulk of bans goes without. */
static void warn_of_idle_bans(const struct live_change *change, const struct daisy_entry *bans,
			      size_t count)
{
	for (size_t i = 0; count <= BANS_CHECKED && i < count; i++) {
		const struct daisy_entry *ban = &bans[i];
		struct daisy_entry question = { ban->key, ban->length };
		enum daisy_key_type type = change->status.image.header.key_type;
		struct daisy_explanation answer;
		char *allowed;

		question.has_score = key_score_field(&change->status.image.header);
		if (daisy_client_explain(kernel(), filter_target(&change->status), &question,
					 &answer) ||
		    answer.live.verdict != DAISY_VERDICT_ALLOW)
			continue;
		allowed = live_entry_format(&answer.live, type);
		report_warning("%s stays allowed, which beats a ban; 'daisyctl forget %s --only allow' removes that entry",
			       allowed, change->status.name);
		free(allowed);
	}
}

int live_change_send(struct live_change *change, const struct daisy_entry *entries, size_t count)
{
	/* Any image will do: live entries outlive it, and a reload must not cost a ban. */
	int err = daisy_client_change(kernel(), DAISY_NAMED(change->status.name), change->command,
				      entries, count, &change->changed);

	if (!err && change->like.verdict == DAISY_VERDICT_BAN &&
	    change->command == DAISY_CMD_LIVE_ADD)
		warn_of_idle_bans(change, entries, count);
	return err;
}

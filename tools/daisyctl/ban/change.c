// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>

#include "base/report.h"
#include "daisyctl/ban/change.h"
#include "daisyctl/ban/exempt.h"
#include "host/kernel.h"
#include "reconcile/guard/guards.h"
#include "state/owner.h"
#include "state/saved_entries.h"

void live_keys_end_key(struct live_keys *keys, size_t line)
{
	const struct live_key *last = keys->count ? &keys->keys[keys->count - 1] : NULL;
	const u32 first = last ? last->first + last->count : 0;

	if (keys->count == keys->room) {
		keys->room = 2 * keys->room + 16;
		keys->keys = xreallocarray(keys->keys, keys->room, sizeof(*keys->keys));
	}
	keys->keys[keys->count++] = (struct live_key){ line, first, keys->list.count - first };
}

void live_keys_free(struct live_keys *keys)
{
	entry_list_free(&keys->list);
	free(keys->keys);
	*keys = (struct live_keys){};
}

static void tell_exempt(const struct live_change *change, const struct live_key *key,
			const struct daisy_entry *first, const char *why)
{
	char *text = live_entry_format(first, change->status.image.header.key_type);
	char place[48] = "";

	if (key->line)
		snprintf(place, sizeof(place), "standard input:%zu: ", key->line);
	report_error("%s%s%s is not banned: %s", place, key->count > 1 ? "the range from " : "",
		     text, why);
	free(text);
}

int live_change_sift(struct live_change *change, struct live_keys *keys, size_t told)
{
	const size_t given = keys->count;
	struct exemptions exemptions;
	size_t left_out = 0;
	int err;

	if (change->command != DAISY_CMD_LIVE_ADD || change->like.verdict != DAISY_VERDICT_BAN)
		return 0;
	err = exemptions_open(&exemptions, &change->status, keys->list.count);
	keys->count = 0;
	keys->list.count = 0;
	for (size_t i = 0; i < given; i++) {
		const struct live_key key = keys->keys[i];
		const struct daisy_entry *bans = keys->list.entries + key.first;
		char *why = NULL;

		err = err ?: exemptions_check(&exemptions, bans, key.count, &why);
		if (why && left_out++ < told)
			tell_exempt(change, &key, bans, why);
		for (size_t j = 0; j < key.count; j++) {
			if (why)
				free((void *)bans[j].key);
			else
				keys->list.entries[keys->list.count++] = bans[j];
		}
		if (!why)
			live_keys_end_key(keys, key.line);
		free(why);
	}
	exemptions_close(&exemptions);
	if (left_out > told)
		report_error("nor are %zu more such keys", left_out - told);
	change->fell_short |= left_out > 0;
	return err;
}

int live_change_guard(const struct live_change *change, const struct daisy_entry *entries,
		      size_t count)
{
	struct outlook outlook = { &change->status, .command = change->command, .entries = entries,
				   .entry_count = count };

	return guard_lockout(&outlook, change->force);
}

/* Ends the collecting of @messages. A stream tells of a disk that refuses once, not at each line. */
static void note_saving(struct live_change *change, struct messages *messages)
{
	const struct message *error = messages_error(messages);

	messages_stop(messages);
	if (error && !change->disk_refuses)
		report_error("the change is in force, but a reboot undoes it unless a snapshot "
			     "succeeds first: %s",
			     error->text);
	change->disk_refuses = error;
	change->fell_short |= change->disk_refuses;
	messages_free(messages);
}

static bool find_folder(struct live_change *change)
{
	struct state state;

	if (!state_of_filter(&state, &change->status))
		return false;
	change->folder = state_folder(&state, change->status.name);
	return true;
}

int live_change_send(struct live_change *change, const struct daisy_entry *entries, size_t count)
{
	const struct entry_change made = { change->command, change->status.image.header.key_type,
					   entries, count };
	const bool is_kept = find_folder(change);
	const int lock = is_kept ? state_lock_folder(change->folder.text) : -1, lock_errno = errno;
	struct messages messages = {};
	/* Any image will do: live entries outlive it, and a reload must not cost a ban. */
	int err = daisy_client_change(kernel(), DAISY_NAMED(change->status.name), change->command,
				      entries, count, &change->changed);

	if (!err && is_kept) {
		messages_collect(&messages);
		if (lock < 0)
			report_error("cannot lock %s: %s", change->folder.text,
				     strerror(lock_errno));
		else if (!saved_entries_record(change->folder.text, &made))
			change->needs_sync = true;
		note_saving(change, &messages);
	}
	if (lock >= 0)
		close(lock);
	return err;
}

void live_change_sync(struct live_change *change)
{
	struct messages messages = {};

	if (!change->needs_sync)
		return;
	change->needs_sync = false;
	messages_collect(&messages);
	saved_entries_sync(change->folder.text);
	note_saving(change, &messages);
}

void live_change_save_all(struct live_change *change)
{
	if (find_folder(change))
		saved_entries_write(change->folder.text, &change->status);
}

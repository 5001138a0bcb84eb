// SPDX-License-Identifier: GPL-2.0-only
/* ban, allow, unban, forget and entries. */
#include "base/grid.h"
#include "base/json.h"
#include "base/report.h"
#include "base/terminal.h"
#include "base/text.h"
#include "base/units.h"
#include "daisyctl/ban/advice.h"
#include "daisyctl/ban/follow.h"
#include "daisyctl/cli/command.h"
#include "host/kernel.h"
#include "inspect/keys.h"

#define EXEMPT_KEYS_TOLD 10

struct live_settings {
	u64 seconds;
	enum daisy_verdict only;
	bool follow;
	bool exact;
};

struct gathering {
	enum daisy_key_type type;
	struct daisy_entry like;
	struct live_keys keys;
};

static int take_key(const struct key_line *line, void *context)
{
	struct gathering *given = context;
	const char *wrong = entry_list_parse(&given->keys.list, given->type, line->text, line->len,
					     &given->like);

	if (wrong)
		return key_refuse(line, wrong);
	live_keys_end_key(&given->keys, line->number);
	return 0;
}

static int send_entries(struct live_change *change, const struct entry_list *list)
{
	if (!list->count)
		return 0;
	if (live_change_guard(change, list->entries, list->count))
		return -1;
	if (kernel_check(live_change_send(change, list->entries, list->count))) {
		if (change->changed) {
			report_note("%zu of the %zu entries took effect before that",
				    change->changed, list->count);
			live_change_save_all(change);
		}
		return -1;
	}
	if (change->command == DAISY_CMD_LIVE_FORGET && change->changed < list->count)
		report_warning("%zu of %zu keys had no %s of their own; 'daisyctl why %s KEY' "
			       "tells what covers one",
			       list->count - change->changed, list->count,
			       change->like.verdict == DAISY_VERDICT_BAN ? "ban" : "live entry",
			       change->status.name);
	return 0;
}

/* Every key is read before any is sent, so that a bad one changes nothing. */
static int change_at_once(struct live_change *change, char *const *operands)
{
	struct gathering given = { change->status.image.header.key_type, change->like };
	struct key_reader reader = { given.type, take_key, .context = &given };
	const bool allows = change->command == DAISY_CMD_LIVE_ADD &&
			    change->like.verdict == DAISY_VERDICT_ALLOW;
	int err = allows ? advice_refuse_clients(&change->status, operands) : 0;

	err = err ?: keys_read(&reader, operands);
	err = err ?: live_change_sift(change, &given.keys, EXEMPT_KEYS_TOLD);
	err = err ?: send_entries(change, &given.keys.list);
	if (!err && allows)
		advice_on_allowances(&change->status, &given.keys.list);
	live_keys_free(&given.keys);
	return err;
}

static int run_change(const struct invocation *call, enum daisy_command command,
		      enum daisy_verdict verdict)
{
	const struct live_settings *settings = call->settings;
	struct live_change change = {
		.command = command,
		.like = { .verdict = verdict,
			  .timeout_ms = settings->seconds * 1000,
			  .exact = settings->exact },
		.force = call->force,
	};
	char *const *keys = call->operands + 1;
	int err;

	if (settings->seconds > LIVE_SECONDS_MAX)
		return fail("--for is at most %s; leave it out for an entry that stays",
			    format_duration(LIVE_SECONDS_MAX).text);
	if ((settings->follow && keys_require_stdin(keys)) ||
	    filter_status_loaded(call->operands[0], &change.status))
		return -1;
	if (settings->exact && change.status.image.header.key_type != DAISY_KEY_DOMAIN)
		return fail("--exact is for names, and '%s' holds none", change.status.name);
	err = (settings->follow ? live_change_follow : change_at_once)(&change, keys);
	live_change_sync(&change);
	return change.fell_short ? -1 : err;
}

static int run_ban(const struct invocation *call)
{
	return run_change(call, DAISY_CMD_LIVE_ADD, DAISY_VERDICT_BAN);
}

static int run_allow(const struct invocation *call)
{
	return run_change(call, DAISY_CMD_LIVE_ADD, DAISY_VERDICT_ALLOW);
}

static int run_unban(const struct invocation *call)
{
	return run_change(call, DAISY_CMD_LIVE_FORGET, DAISY_VERDICT_BAN);
}

static int run_forget(const struct invocation *call)
{
	const struct live_settings *settings = call->settings;

	return run_change(call, DAISY_CMD_LIVE_FORGET, settings->only);
}

static const struct option_row follow_rows[] = {
	{ "follow", NULL, option_flag, offsetof(struct live_settings, follow),
	  "act on each line of KEY [DURATION] as it comes, and go on past bad ones" },
	{}
};

static const struct option_row timeout_rows[] = {
	{ "for", "DURATION", option_duration, offsetof(struct live_settings, seconds),
	  "expire after this long, such as 90s, 10m, 7d or 1y; by default never" },
	{}
};

const struct command ban_command = {
	.name = "ban",
	.usage = "NAME KEY...|- [--for DURATION]",
	.summary = "make keys match from the next packet on",
	.description =
		"Add live entries that match: addresses, prefixes, ranges or names. They are "
		"exact, outlive a reload, and are never spared as private. Banning a key "
		"again keeps the later end. A key that a live allowance covers is left out, "
		"with exit status 2.",
	.examples = "daisyctl ban bad 192.0.2.7 2001:db8::/32 --for 1h\n"
		    "daisyctl ban bad - <offenders.txt\n"
		    "tail -F offenders.log | daisyctl ban bad - --follow --for 1d\n",
	.min_operands = 2,
	.max_operands = MANY,
	.guards = GUARD_LOCKOUT,
	.groups = { { timeout_rows }, { follow_rows } },
	.settings_size = sizeof(struct live_settings),
	.run = run_ban,
};

static const struct option_row exact_rows[] = { { "exact", NULL, option_flag,
						  offsetof(struct live_settings, exact),
						  "this name alone, and not the names below it" },
						{} };

const struct command allow_command = {
	.name = "allow",
	.usage = "NAME KEY...|- [--for DURATION]",
	.summary = "make keys miss from the next packet on",
	.description = "Add live entries that never match, whatever the image or a ban says. Their "
		       "packets pass under drop and under allow-only. They outlive a reload. This "
		       "warns if another filter still blocks a key. To let a client off, attach "
		       "with --except-client instead.",
	.examples = "daisyctl allow bad 192.0.2.7\n"
		    "daisyctl allow ads cdn.example.com --for 30m\n"
		    "daisyctl allow ads example.com --exact\n",
	.min_operands = 2,
	.max_operands = MANY,
	.guards = GUARD_LOCKOUT,
	.groups = { { timeout_rows }, { exact_rows }, { follow_rows } },
	.settings_size = sizeof(struct live_settings),
	.run = run_allow,
};

const struct command unban_command = {
	.name = "unban",
	.usage = "NAME KEY...|-",
	.summary = "lift bans, and leave allowances alone",
	.description = "Remove the bans of exactly these keys. A key that the list holds, or that "
		       "lies in a wider ban, still matches: 'daisyctl allow' lets it through.",
	.examples = "daisyctl unban bad 192.0.2.7\n"
		    "daisyctl entries bad --only ban | cut -f1 | daisyctl unban bad -\n",
	.min_operands = 2,
	.max_operands = MANY,
	.guards = GUARD_LOCKOUT,
	.groups = { { follow_rows } },
	.settings_size = sizeof(struct live_settings),
	.run = run_unban,
};

static const char *option_verdict(const char *text, void *field)
{
	const char *const names[] = {
		[DAISY_VERDICT_BAN] = verdict_name(DAISY_VERDICT_BAN),
		[DAISY_VERDICT_ALLOW] = verdict_name(DAISY_VERDICT_ALLOW),
	};

	return option_choice(text, names, ARRAY_SIZE(names), field);
}

static const struct option_row verdict_rows[] = { { "only", "ban|allow", option_verdict,
						    offsetof(struct live_settings, only),
						    "only entries of this kind" },
						  {} };

const struct command forget_command = {
	.name = "forget",
	.usage = "NAME KEY...|-",
	.summary = "remove bans and allowances",
	.description =
		"Remove the live entries of exactly these keys, so that the image answers for "
		"them again. Forgetting an address leaves a banned prefix around it alone.",
	.examples = "daisyctl forget bad 192.0.2.7\n"
		    "daisyctl forget bad 192.0.2.7 --only allow\n",
	.min_operands = 2,
	.max_operands = MANY,
	.guards = GUARD_LOCKOUT,
	.groups = { { verdict_rows }, { follow_rows } },
	.settings_size = sizeof(struct live_settings),
	.run = run_forget,
};

static void collect(const struct daisy_entry *entry, void *context)
{
	struct gathering *found = context;

	if (!found->like.verdict || entry->verdict == found->like.verdict)
		entry_list_add(&found->keys.list, entry);
}

static int by_key(const void *left, const void *right)
{
	const struct daisy_entry *a = left, *b = right;
	int order = memcmp(a->key, b->key, min(a->length, b->length));

	order = order ?: a->length - b->length;
	order = order ?: (u8)(a->prefix - 1) - (u8)(b->prefix - 1);
	return order ?: a->verdict - b->verdict ?: a->exact - b->exact;
}

static void print_entry(const struct daisy_entry *entry, enum daisy_key_type type,
			struct json *json, struct grid *grid)
{
	u64 seconds = DIV_ROUND_UP(entry->timeout_ms, 1000);
	const struct quantity left = seconds ? format_duration(seconds) :
					       (struct quantity){ "permanent" };
	char *key = live_entry_format(entry, type);

	if (json) {
		json_object(json, NULL);
		json_string(json, "key", key);
		json_string(json, "verdict", verdict_name(entry->verdict));
		json_uint_or_null(json, "expires_in", seconds);
		json_bool(json, "exact", entry->exact);
		json_end(json);
	} else if (grid) {
		grid_add(grid, "%s", key);
		grid_add(grid, "%s%s", verdict_name(entry->verdict), entry->exact ? ", exact" : "");
		grid_add(grid, "%s", left.text);
	} else {
		text_print(stdout, key, strlen(key));
		printf("\t%s\t%s%s\n", verdict_name(entry->verdict), left.text,
		       entry->exact ? "\texact" : "");
	}
	free(key);
}

/* Programs get tabs, and a terminal gets a table. */
static int run_entries(const struct invocation *call)
{
	static const struct grid_column columns[] = { { "KEY" }, { "KIND" }, { "TIME LEFT" }, {} };
	struct grid grid = { columns }, *table = terminal_width(stdout) ? &grid : NULL;
	const struct live_settings *settings = call->settings;
	struct gathering found = { .like.verdict = settings->only };
	struct entry_list *list = &found.keys.list;
	struct json json = { .out = stdout };
	struct daisy_status status;

	if (filter_status(call->operands[0], &status) ||
	    kernel_check(daisy_client_entries(kernel(), call->operands[0], collect, &found))) {
		entry_list_free(list);
		return -1;
	}
	if (list->count)
		qsort(list->entries, list->count, sizeof(*list->entries), by_key);

	if (call->json)
		json_array(&json, NULL);
	for (size_t i = 0; i < list->count; i++)
		print_entry(&list->entries[i], status.image.header.key_type,
			    call->json ? &json : NULL, table);
	grid_print(&grid);
	if (call->json)
		json_end(&json);
	entry_list_free(list);
	return 0;
}

const struct command entries_command = {
	.name = "entries",
	.usage = "NAME",
	.summary = "show bans and allowances",
	.description =
		"Print each live entry: its key, ban or allow, and the time that it has left, "
		"with tabs between them.",
	.examples = "daisyctl entries bad\n"
		    "daisyctl entries bad --only allow --json\n",
	.min_operands = 1,
	.max_operands = 1,
	.reports = true,
	.groups = { { verdict_rows } },
	.settings_size = sizeof(struct live_settings),
	.run = run_entries,
};

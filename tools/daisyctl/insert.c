// SPDX-License-Identifier: GPL-2.0-only
/* insert and remove, which change the image itself. */
#include "base/report.h"
#include "daisyctl/cli/command.h"
#include "host/images.h"
#include "host/kernel.h"
#include "inspect/keys.h"
#include "inspect/live_entry.h"
#include "reconcile/guard/guards.h"

struct request {
	enum daisy_command command;
	bool exact;
	struct daisy_status status;
	struct image_meta meta;
	struct entry_list list;
};

static u32 label_number(const struct image_meta *meta, const char *label, size_t len)
{
	for (size_t i = 0; i < meta->label_count; i++)
		if (strlen(meta->labels[i]) == len && !memcmp(meta->labels[i], label, len))
			return i + 1;
	return 0;
}

static int take_key(const struct key_line *line, void *context)
{
	struct request *request = context;
	const struct daisy_image_header *header = &request->status.image.header;
	bool valued = header->layout == DAISY_LAYOUT_MAP && request->command == DAISY_CMD_INSERT;
	struct daisy_entry entry;
	struct entry parsed;
	u8 address[16];

	if (key_parse(&parsed, header->key_type,
		      key_score_field(header) | (valued ? ENTRY_VALUE : 0), line))
		return -1;
	entry = key_to_wire(&parsed.key, address);
	entry.has_score = key_score_field(header);
	entry.exact = request->exact;
	entry.has_value = valued;
	if (valued) {
		entry.value = label_number(&request->meta, parsed.value, parsed.value_len);
		if (!entry.value)
			return key_refuse(line,
					  "the map has no such value; 'daisyctl info' shows its "
					  "labels, and a new one needs a reload");
	}
	entry_list_add(&request->list, &entry);
	return 0;
}

static int send_entries(const struct request *request, unsigned int force)
{
	const struct entry_list *list = &request->list;
	struct outlook outlook = { &request->status, .command = request->command,
				   .entries = list->entries, .entry_count = list->count };
	struct daisy_target target = filter_target(&request->status);
	size_t done = 0;
	char *key;
	int err;

	if (!list->count)
		return 0;
	if (guard_lockout(&outlook, force))
		return -1;
	/* A reload meanwhile does no harm, except that it may renumber a map's labels. */
	if (!request->meta.label_count)
		target.generation = DAISY_ANY_GENERATION;
	err = daisy_client_change(kernel(), target, request->command, list->entries, list->count,
				  &done);
	if (!kernel_check(err))
		return 0;

	if (request->command == DAISY_CMD_INSERT && (err == -ENOSPC || err == -EOPNOTSUPP))
		report_note("--capacity N gives a filter room for N keys as it is loaded");
	if (list->count > 1 && done < list->count) {
		key = live_entry_format(&list->entries[done],
					request->status.image.header.key_type);
		report_note("%zu of %zu keys took effect; '%s' and the rest did not", done,
			    list->count, key);
		free(key);
	}
	return -1;
}

static int change(const struct invocation *call, enum daisy_command command)
{
	struct request request = { command, *(const bool *)call->settings };
	struct key_reader reader = { .take = take_key, .context = &request };
	int err;

	if (meta_of_filter(call->operands[0], &request.status, &request.meta))
		return -1;
	reader.type = request.status.image.header.key_type;
	err = filter_require_image(&request.status);
	err = err ?: keys_read(&reader, call->operands + 1);
	err = err ?: send_entries(&request, call->force);
	entry_list_free(&request.list);
	meta_free(&request.meta);
	return err;
}

static int run_insert(const struct invocation *call)
{
	return change(call, DAISY_CMD_INSERT);
}

static int run_remove(const struct invocation *call)
{
	return change(call, DAISY_CMD_REMOVE);
}

static const struct option_row rows[] = {
	{ "exact", NULL, option_flag, 0,
	  "a domain stands for itself, and not for the names below it" },
	{}
};

const struct command insert_command = {
	.name = "insert",
	.usage = "NAME KEY...|-",
	.summary = "add keys to a filter's image",
	.description =
		"Add keys to an image that was built with --capacity, while packets flow. A map "
		"takes KEY,VALUE, and a filter with --model caller KEY,SCORE. The next load "
		"discards them; for an entry that outlives it, use ban.",
	.examples = "daisyctl load bad list.txt --layout bloom --fpr 1e-4 --capacity 2M\n"
		    "daisyctl insert bad 192.0.2.7 2001:db8::7\n"
		    "daisyctl insert threats 192.0.2.7,scanner\n",
	.min_operands = 2,
	.max_operands = MANY,
	.guards = GUARD_LOCKOUT,
	.groups = { { rows } },
	.settings_size = sizeof(bool),
	.run = run_insert,
};

const struct command remove_command = {
	.name = "remove",
	.usage = "NAME KEY...|-",
	.summary = "take keys out of a quotient filter",
	.description =
		"Take keys out of an image built with --layout quotient. Remove only keys that "
		"are in it: any other may share its fingerprint with a listed key, which then "
		"goes instead.",
	.examples = "daisyctl remove churn 192.0.2.7\n",
	.min_operands = 2,
	.max_operands = MANY,
	.guards = GUARD_LOCKOUT,
	.groups = { { rows } },
	.settings_size = sizeof(bool),
	.run = run_remove,
};

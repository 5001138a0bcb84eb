// SPDX-License-Identifier: GPL-2.0-only
/*
 * RouterOS scripts and exports that fill address lists:
 *
 *	/ip firewall address-list
 *	add list=bad address=198.51.100.7 comment="a scan" \
 *		disabled=yes
 *	:do { add list=bad address=203.0.113.0/24 } on-error={}
 */
#include "input/lines/any_line.h"
#include "input/reader/groups.h"
#include "input/reader/words.h"

struct routeros_script {
	struct groups lists;
	struct buffer joined; /* a command whose lines end in backslashes */
	bool is_elsewhere; /* in another menu than that of address lists */
};

struct routeros_command {
	struct slice address;
	struct slice list;
	struct slice timeout;
	bool adds;
	bool removes;
	bool is_disabled;
};

static bool matches_mikrotik(const struct reader *reader, struct slice line)
{
	if (!slice_starts_with_any(line, "/a:d"))
		return false;
	return (text_holds(line, "firewall") && text_holds(line, "address-list") &&
		*line.at != 'a') ||
	       (text_holds(line, "add ") && text_holds(line, " address=") &&
		text_holds(line, " list="));
}

/* Take a word, in which quotes may hold anything; or the semicolon that ends a command. */
static struct slice take_word(struct slice *line)
{
	struct slice word;
	bool is_quoted = false;
	size_t len = 0;

	while (slice_starts_with_any(*line, " \t{}[]"))
		*line = slice_from(*line, 1);
	for (; len < line->len && (is_quoted || !is_one_of(line->at[len], " \t{}[];")); len++) {
		is_quoted ^= line->at[len] == '"';
		len += line->at[len] == '\\';
	}
	word = slice_head(*line, max(len, 1U));
	*line = slice_from(*line, word.len);
	return word;
}

static void add(struct reader *reader, const char *list, struct slice timeout)
{
	filled_add(&reader->filled, list);
	/* The value of a variable is not known. */
	if (slice_starts(timeout, "$") || reader_renews_scripts(reader) ||
	    reader_lasts_for(reader, timeout, true))
		reader_accept(reader);
}

static void run(struct reader *reader, struct routeros_script *script,
		const struct routeros_command *command)
{
	char list[GROUP_NAME_SIZE];

	group_name_set(list, command->list.len ? command->list : slice_of(""));
	if (command->removes && !command->address.len && !script->is_elsewhere)
		group_refuse_emptying(reader, list);
	if (!command->address.len || (!command->adds && !command->removes))
		return;
	if (script->is_elsewhere || command->is_disabled ||
	    (*list && !group_is_wanted(reader, list)))
		reader_skip(reader, command->is_disabled ? KIND_VOID : KIND_UNCHOSEN);
	else if (!command->adds)
		reader_rule(reader, command->address, DAISY_SCOPE_SELF,
			    (struct rule){ .undo = UNDO_EARLIER });
	else if (!*list)
		reader_reject(reader, "the address is added to no list");
	else if (reader_parse(reader, command->address) && group_take(&script->lists, reader, list))
		add(reader, list, command->timeout);
}

static void read_commands(struct reader *reader, struct routeros_script *script, struct slice line)
{
	struct routeros_command command = {};
	struct slice word;

	if (slice_starts(line, "/"))
		script->is_elsewhere = !text_holds(line, "address-list");
	while ((word = take_word(&line)).len) {
		if (slice_take(&word, "address="))
			command.address = slice_unquote(word);
		else if (slice_take(&word, "list="))
			command.list = slice_unquote(word);
		else if (slice_take(&word, "timeout="))
			command.timeout = slice_unquote(word);
		else if (slice_take(&word, "disabled="))
			command.is_disabled = word_is(word, "yes", "true");
		else if (slice_is(word, "add") || slice_take_end(&word, "/add"))
			command.adds = true;
		else if (slice_is(word, "remove") || slice_take_end(&word, "/remove"))
			command.removes = true;
		else if (slice_contains(word, "address-list"))
			script->is_elsewhere = slice_has(word, '=');
		if (slice_is(word, ";")) {
			run(reader, script, &command);
			command = (struct routeros_command){};
		}
	}
	run(reader, script, &command);
}

static void read_mikrotik(struct reader *reader)
{
	struct routeros_script script = { .lists.noun = "lists" };
	struct buffer *joined = &script.joined;
	struct slice line;

	while (reader_next_line(reader, &line)) {
		bool goes_on = slice_take_end(&line, "\\");

		if (goes_on || joined->size) {
			buffer_append(joined, line.at, line.len);
			line = (struct slice){ (const char *)joined->data, joined->size };
		}
		if (!stream_admits(&reader->stream, line.len) || goes_on)
			continue;
		if (!joined->size && kind_of(line) != KIND_NONE)
			read_any_line(reader, line);
		else
			read_commands(reader, &script, line);
		joined->size = 0;
	}
	if (joined->size)
		reader_reject(reader, "the last command is cut off");
	buffer_free(joined);
}

DEFINE_FORMAT(mikrotik) = {
	.name = "mikrotik",
	.alias = "routeros",
	.matches = matches_mikrotik,
	.read = read_mikrotik,
	.has_names = true,
};

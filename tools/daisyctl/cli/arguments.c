// SPDX-License-Identifier: GPL-2.0-only
/*
 * getopt_long() is passed over on purpose. It accepts abbreviations, which a
 * new option would break, and under musl or POSIXLY_CORRECT it stops at the
 * first operand.
 */
#include "base/report.h"
#include "daisyctl/cli/command.h"

const struct option_row json_option = {
	.name = "json",
	.parse = option_flag,
	.offset = offsetof(struct invocation, json),
	.help = "report in JSON",
};

const struct option_row force_option = {
	.name = "force",
	.argument = "GUARD,...",
	.parse = option_force,
	.offset = offsetof(struct invocation, force),
	.help = "override any of these guards:",
};

bool arguments_want_help(char **words)
{
	for (; *words && strcmp(*words, "--") != 0; words++)
		if (!strcmp(*words, "--help") || !strcmp(*words, "-h"))
			return true;
	return false;
}

/* If @word is this option, return what follows its name. */
static const char *after_name(const struct option_row *row, const char *word)
{
	size_t len = strlen(row->name);

	if (word[1] != '-')
		return word[1] == row->letter ? word + 2 : NULL;
	if (strncmp(word + 2, row->name, len) != 0)
		return NULL;
	word += 2 + len;
	return !*word || *word == '=' ? word : NULL;
}

/* Set the option at *@words, and step over its value if that is a word of its own. */
static int take_option(const struct option_row *row, void *settings, char ***words)
{
	const char *value = after_name(row, **words);
	const char *next = (*words)[1];

	if (*value)
		return option_set(row, settings, value + (*value == '='));
	if (!row->argument || !next || !strncmp(next, "--", 2))
		return option_set(row, settings, NULL);
	++*words;
	return option_set(row, settings, next);
}

static int parse_option(const struct command *command, char ***words, struct invocation *call)
{
	const char *word = **words;

	if (command->reports && after_name(&json_option, word))
		return take_option(&json_option, call, words);
	if (command->guards && after_name(&force_option, word))
		return take_option(&force_option, call, words);

	for (size_t i = 0; i < MAX_OPTION_GROUPS; i++) {
		const struct option_group *group = &command->groups[i];

		for (const struct option_row *row = group->rows; row && row->name; row++) {
			if (!after_name(row, word))
				continue;
			if (!call->given[i])
				call->given[i] = row->name;
			return take_option(row, (char *)call->settings + group->offset, words);
		}
	}
	return fail("%s has no option %s; see 'daisyctl %s --help'", command->name, word,
		    command->name);
}

int arguments_parse(const struct command *command, char **words, struct invocation *call)
{
	bool options_ended = false;

	call->operands = words;
	for (; *words; words++) {
		char *word = *words;

		if (options_ended || word[0] != '-' || !word[1])
			call->operands[call->count++] = word;
		else if (!strcmp(word, "--"))
			options_ended = true;
		else if (parse_option(command, &words, call))
			return -1;
	}
	call->operands[call->count] = NULL;

	if (call->count < command->min_operands)
		return fail("too few arguments; usage: daisyctl %s %s", command->name,
			    command->usage);
	if (call->count > command->max_operands)
		return fail("unexpected argument '%s'; usage: daisyctl %s %s",
			    call->operands[command->max_operands], command->name, command->usage);
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "base/memory.h"
#include "base/text.h"
#include "daisyctl/cli/command.h"

#define HELP_COLUMN 26

/* Fold @text between @indent, where the cursor stands, and the page's edge. */
static void print_folded(const char *text, int indent)
{
	char *copy = xstrdup(text), *rest = copy;

	while (rest) {
		text_fold(stdout, strsep(&rest, "\n"), indent, indent, PAGE_WIDTH);
		printf("\n%*s", rest ? indent : 0, "");
	}
	free(copy);
}

static void print_option(const struct option_row *row)
{
	int column = printf("  ");

	if (row->letter)
		column += printf("-%c, ", row->letter);
	column += printf("--%s", row->name);
	if (row->argument)
		column += printf("%c%s", row->parse == option_force ? '=' : ' ', row->argument);
	if (column + 2 > HELP_COLUMN) {
		putchar('\n');
		column = 0;
	}
	printf("%*s", HELP_COLUMN - column, "");
	print_folded(row->help, HELP_COLUMN);
}

static bool is_listed(const struct option_group *group, const struct option_row *row)
{
	char *word = xasprintf("--%s ", row->name);
	bool is_listed = !group->unlisted || !strstr(group->unlisted, word);

	free(word);
	return is_listed;
}

static void print_force(unsigned int guards)
{
	struct option_row row = force_option;
	char help[PAGE_WIDTH], *end = stpcpy(help, row.help);

	for (size_t i = 0; i < GUARDS; i++)
		if (guards & BIT(i))
			end += sprintf(end, "%s %s", guards & (BIT(i) - 1) ? "," : "",
				       guard_names[i]);
	row.help = help;
	print_option(&row);
}

static void print_groups(const struct command *command, bool titled)
{
	for (size_t i = 0; i < MAX_OPTION_GROUPS; i++) {
		const struct option_group *group = &command->groups[i];

		if (!group->rows || titled != !!group->title)
			continue;
		if (titled)
			printf("\n%s:\n", group->title);
		for (const struct option_row *row = group->rows; row->name; row++)
			if (is_listed(group, row))
				print_option(row);
	}
}

static void print_examples(const char *lines)
{
	puts("\nExamples:");
	while (*lines) {
		int len = (int)strcspn(lines, "\n");

		printf("  %.*s\n", len, lines);
		lines += len + (lines[len] == '\n');
	}
}

void print_help(const struct command *command)
{
	static const struct option_row help = { .name = "help",
						.help = "show this",
						.letter = 'h' };

	printf("Usage: daisyctl %s %s\n\n", command->name, command->usage);
	print_folded(command->description, 0);
	puts("\nOptions:");
	print_groups(command, false);
	if (command->reports)
		print_option(&json_option);
	if (command->guards)
		print_force(command->guards);
	print_option(&help);
	print_groups(command, true);
	print_examples(command->examples);
}

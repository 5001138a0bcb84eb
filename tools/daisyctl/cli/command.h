/* SPDX-License-Identifier: GPL-2.0-only */
/* A subcommand describes itself; main.c parses its arguments, prints its help and runs it. */
#ifndef DAISY_DAISYCTL_CLI_COMMAND_H
#define DAISY_DAISYCTL_CLI_COMMAND_H

#include <limits.h>

#include "base/options.h"
#include "state/force.h"

#define MAX_OPTION_GROUPS 4
#define MANY INT_MAX

/* A table of options that fills the structure at @offset in a command's settings. */
struct option_group {
	const struct option_row *rows;
	size_t offset;
	const char *title; /* in --help; NULL lists it under "Options" */
	const char *unlisted; /* "--a --b ": rows of a shared table that are of no use here */
};

struct invocation {
	char **operands;
	int count;
	void *settings;
	bool json;
	unsigned int force;
	/* For each group, the first of its options that was given, or NULL. */
	const char *given[MAX_OPTION_GROUPS];
};

struct command {
	const char *name;
	const char *usage; /* what follows the name: "NAME KEY...|-" */
	const char *summary; /* one line, in lower case */
	const char *description; /* folded by --help; "\n" starts a new line */
	const char *examples; /* lines, each ending in "\n" */
	int min_operands;
	int max_operands;
	bool reports; /* takes --json */
	unsigned int guards; /* those that it checks; with any, it takes --force */
	struct option_group groups[MAX_OPTION_GROUPS];
	size_t settings_size;
	const void *defaults; /* the settings before any option; NULL is all zeros */
	/* Returns 0, or -1 for exit status 2. Some give 1 for an answer, as grep and diff do. */
	int (*run)(const struct invocation *call);
};

/* --confirm-within, which fills a u32 of milliseconds. */
extern const struct option_row confirm_option_rows[];

extern const struct command allow_command, apply_command, attach_command, audit_command,
	ban_command, build_command, confirm_command, create_command, destroy_command,
	detach_command, diff_command, dump_command, entries_command, feeds_command, forget_command,
	info_command, insert_command, list_command, load_command, log_command, metrics_command,
	partition_command, pause_command, plan_command, query_command, refresh_command,
	remove_command, restart_command, restore_command, resume_command, rollback_command,
	save_command, serve_command, snapshot_command, sources_command, status_command, top_command,
	traffic_command, unban_command, why_command;

/* Options that many commands share. They fill struct invocation. */
extern const struct option_row json_option, force_option;

/* Does the NULL-terminated @words ask for help? */
bool arguments_want_help(char **words);

/* Options may stand anywhere before "--". The operands are moved to the front of @words. */
int arguments_parse(const struct command *command, char **words, struct invocation *call);

void print_help(const struct command *command);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* From a command's tables to its invocation, and to its help. */
#ifndef DAISY_DAISYCTL_CLI_ARGUMENTS_H
#define DAISY_DAISYCTL_CLI_ARGUMENTS_H

#include "daisyctl/cli/command.h"

/* Options that many commands share. They fill struct invocation. */
extern const struct option_row json_option, force_option;

/* Does the NULL-terminated @words ask for help? */
bool arguments_want_help(char **words);

/* Options may stand anywhere before "--". The operands are moved to the front of @words. */
int arguments_parse(const struct command *command, char **words, struct invocation *call);

void print_help(const struct command *command);

#endif

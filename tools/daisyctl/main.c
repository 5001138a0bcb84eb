// SPDX-License-Identifier: GPL-2.0-only
#include <signal.h>

#include "base/memory.h"
#include "base/memory_limit.h"
#include "base/report.h"
#include "daisyctl/cli/command.h"
#include "host/never.h"
#include "reconcile/standby/standby.h"

static const struct {
	const struct command *command;
	const char *heading; /* in --help, above this row */
} commands[] = {
	{ &status_command, "Daily use" },
	{ &apply_command },
	{ &why_command },
	{ &log_command },
	{ &top_command },
	{ &ban_command },
	{ &unban_command },
	{ &allow_command },
	{ &pause_command },
	{ &resume_command },
	{ &rollback_command },
	{ &list_command, "Looking closer" },
	{ &info_command },
	{ &query_command },
	{ &entries_command },
	{ &sources_command },
	{ &audit_command },
	{ &dump_command },
	{ &diff_command },
	{ &feeds_command },
	{ &metrics_command },
	{ &load_command, "Filters by hand" },
	{ &create_command },
	{ &attach_command },
	{ &detach_command },
	{ &confirm_command },
	{ &forget_command },
	{ &save_command },
	{ &destroy_command },
	{ &refresh_command, "For timers and services" },
	{ &restore_command },
	{ &snapshot_command },
	{ &restart_command },
	{ &serve_command },
	{ &build_command, "Images and learned filters" },
	{ &plan_command },
	{ &traffic_command },
	{ &insert_command },
	{ &remove_command },
	{ &partition_command },
};

static void print_overview(FILE *out)
{
	fputs("Usage: daisyctl COMMAND [ARGUMENT...]\n\n"
	      "Hold very large blocklists in the kernel, and match packets against them.\n",
	      out);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		const struct command *command = commands[i].command;

		if (commands[i].heading)
			fprintf(out, "\n%s:\n", commands[i].heading);
		fprintf(out, "  %-11s%s\n", command->name, command->summary);
	}
	fputs("\nExamples:\n"
	      "  daisyctl apply                # after each edit of /etc/daisy/daisy.conf\n"
	      "  daisyctl status\n"
	      "  daisyctl why 192.0.2.7\n"
	      "  daisyctl ban attackers 192.0.2.7 --for 1d\n\n"
	      "See 'daisyctl COMMAND --help' and daisyctl(8). --version shows the version.\n",
	      out);
}

static const struct command *find_command(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(commands[i].command->name, name))
			return commands[i].command;
	report_error("'%s' is not a command; see 'daisyctl --help'", name);
	return NULL;
}

/* Those that would change or use the filter that their first operand names. */
static bool needs_ordinary_filter(const struct command *command)
{
	static const struct command *const changers[] = {
		&load_command,	&create_command, &destroy_command, &attach_command, &ban_command,
		&allow_command, &unban_command,	 &forget_command,  &insert_command, &remove_command,
		&pause_command, &resume_command, &serve_command,   &query_command,
	};

	for (size_t i = 0; i < ARRAY_SIZE(changers); i++)
		if (command == changers[i])
			return true;
	return false;
}

static int run_command(const struct command *command, char **words)
{
	/* Static, as whatever the settings point to lives until the exit. */
	static struct invocation call;

	call.settings = xcalloc(1, command->settings_size ?: 1);
	if (command->defaults)
		memcpy(call.settings, command->defaults, command->settings_size);
	if (arguments_parse(command, words, &call))
		return -1;
	if (call.count && daisy_name_is_reserved(call.operands[0]) &&
	    needs_ordinary_filter(command))
		return fail("'%s' stands for the section " NEVER_BLOCK_TITLE
			    " of daisy.conf; edit that and run 'daisyctl apply', or ask 'daisyctl why KEY'",
			    call.operands[0]);
	return command->run(&call);
}

static int dispatch(char **words)
{
	const struct command *command;
	bool help;

	if (!*words) {
		print_overview(stderr);
		return -1;
	}
	if (!strcmp(*words, "--version") || !strcmp(*words, "-V")) {
		puts("daisyctl " DAISY_VERSION);
		return 0;
	}
	help = !strcmp(*words, "help") || !strcmp(*words, "--help") || !strcmp(*words, "-h");
	if (help && !*++words) {
		print_overview(stdout);
		return 0;
	}

	/* As with ip and nft, --json may come before the command. */
	if (!strcmp(words[0], "--json") && words[1])
		swap(words[0], words[1]);
	command = find_command(*words);
	if (!command)
		return -1;
	if (help || arguments_want_help(words + 1)) {
		print_help(command);
		return 0;
	}
	return run_command(command, words + 1);
}

int main(int argc, char **argv)
{
	int status;

	/* Past "ulimit -f", let the write fail, so that it is reported like a full disk. */
	signal(SIGXFSZ, SIG_IGN);
	memory_limit_set();
	daisy_stand_in = &standby_requests;

	status = dispatch(argv + (argc > 0));
	if (fflush(stdout))
		status = fail("cannot write to stdout: %m");
	else if (ferror(stdout))
		status = fail("cannot write to stdout; the output is incomplete");
	return status < 0 ? EXIT_ERROR : status;
}

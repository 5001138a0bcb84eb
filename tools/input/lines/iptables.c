// SPDX-License-Identifier: GPL-2.0-only
/* What iptables-save prints, and scripts of iptables commands. The first rule that matches wins. */
#include "input/reader/firewall.h"
#include "input/reader/format.h"
#include "input/reader/groups.h"
#include "input/reader/words.h"

struct command {
	struct slice verb;
	struct slice addresses; /* with commas between them */
	struct slice target;
	struct slice limit; /* the first option that keeps the rule from matching every packet */
	bool is_inverted;
};

/* Pass over "sudo /sbin/iptables -w -t raw", or the counters "[0:0]". */
static struct slice take_verb(struct slice *line)
{
	struct slice word = slice_word(line);

	if (slice_is(word, "sudo") || (slice_starts(word, "[") && slice_has(word, ':')))
		word = slice_word(line);
	if (slice_contains(word, "iptables") || slice_contains(word, "ip6tables") ||
	    slice_starts(word, "$IP"))
		word = slice_word(line);
	for (;; word = slice_word(line)) {
		if (word_is(word, "-t", "--table"))
			slice_word(line);
		else if (!word_is(word, "-w", "--wait"))
			return word;
	}
}

static bool is_rule(struct slice verb)
{
	return word_is(verb, "-A", "--append", "-I", "--insert", "-D", "--delete");
}

DECLARE_FORMAT(iptables);

static bool matches_iptables(const struct reader *reader, struct slice line)
{
	struct slice rest = line, verb;

	if (!slice_starts_with_any(line, "-[*:$/siC"))
		return false;
	verb = take_verb(&rest);
	if (is_rule(verb))
		return text_contains_any(rest, WORDS(" -j ", " --jump ", " -g ", " -s ", " -m "));
	if (word_is(verb, "-N", "-P", "-F", "-X", "-Z", "--flush", "--new-chain", "--policy"))
		return reader->format == &iptables_format || !slice_contains(rest, ":");
	if (*line.at == ':')
		return line.len > 1 && line.at[1] != ':' && slice_has(line, '[');
	return word_is(line, "*filter", "*raw", "*mangle", "*nat", "*security") ||
	       (reader->format == &iptables_format && slice_is(line, "COMMIT"));
}

static struct slice take_argument(struct slice *line)
{
	char quote;

	*line = slice_trim(*line);
	if (!slice_starts_with_any(*line, "\"'"))
		return slice_word(line);
	quote = *line->at;
	*line = slice_from(*line, 1);
	return slice_split(line, quote);
}

/* Returns false for an option that narrows the rule. A device or a new connection does not. */
static bool read_option(struct command *command, struct slice option, struct slice *line)
{
	struct slice argument;

	if (word_is(option, "-s", "--source", "--src", "--src-range", "-d", "--destination",
		    "--dst", "--dst-range")) {
		argument = take_argument(line);
		if (word_is(argument, "0.0.0.0/0", "::/0", "0/0"))
			return true;
		if (command->addresses.len && text_holds(option, "-d"))
			return false;
		swap(command->addresses, argument);
		return !argument.len;
	}
	if (word_is(option, "-j", "--jump", "-g", "--goto")) {
		command->target = take_argument(line);
		return true;
	}
	if (word_is(option, "-p", "--protocol"))
		return slice_is(take_argument(line), "all");
	if (word_is(option, "--state", "--ctstate"))
		return slice_contains(take_argument(line), "NEW");
	if (word_is(option, "-i", "-o", "--in-interface", "--out-interface", "-m", "--match", "-t",
		    "--comment", "--reject-with", "--log-prefix", "-c")) {
		take_argument(line);
		return true;
	}
	return *option.at != '-' || word_is(option, "-w", "--wait");
}

static void read_command(struct command *command, struct slice line)
{
	bool is_negated = false;

	*command = (struct command){ .verb = take_verb(&line) };
	for (struct slice word; (word = slice_word(&line)).len && *word.at != '#';) {
		const char *addresses = command->addresses.at;

		if (!read_option(command, word, &line) && !command->limit.len)
			command->limit = word;
		command->is_inverted |= addresses != command->addresses.at &&
					(is_negated || slice_starts(command->addresses, "!"));
		is_negated = word_is(word, "!", "\\!");
	}
}

/* A chain of the operator's own is known by its name. */
static enum verdict verdict_of_target(struct slice target)
{
	if (text_contains_any(target, WORDS("ACCEPT", "RETURN", "ALLOW", "WHITELIST")))
		return VERDICT_ALLOW;
	if (text_contains_any(target,
			      WORDS("DROP", "REJECT", "DENY", "BLOCK", "BLACKLIST", "TARPIT")))
		return VERDICT_BLOCK;
	if (!target.len ||
	    word_is(target, "LOG", "NFLOG", "ULOG", "MARK", "CONNMARK", "DNAT", "SNAT",
		    "MASQUERADE", "REDIRECT", "CT", "NOTRACK", "TRACE", "TCPMSS", "SET"))
		return VERDICT_VOID;
	return VERDICT_NONE;
}

/* "4 filter INPUT", or without the chain if @line names none. */
static void name_chain(char path[GROUP_NAME_SIZE], struct slice line)
{
	struct slice rest = line, table = slice_of("filter"), chain, word;
	bool is_ip6;

	word = take_verb(&rest);
	is_ip6 = slice_has(slice_head(line, word.at - line.at), '6');
	chain = slice_word(&rest);
	if (!chain.len || slice_starts_with_any(chain, "-#|&>2"))
		chain = slice_of("");
	while ((word = slice_word(&line)).len)
		if (word_is(word, "-t", "--table"))
			table = slice_word(&line);
	snprintf(path, GROUP_NAME_SIZE, "%c %.*s%s%.*s", is_ip6 ? '6' : '4', (int)table.len,
		 table.at, chain.len ? " " : "", (int)chain.len, chain.at);
}

static void read_iptables(struct reader *reader, struct slice line)
{
	char chain[GROUP_NAME_SIZE];
	struct command command;
	enum verdict verdict;
	struct rule rule;

	read_command(&command, line);
	if (word_is(command.verb, "-F", "--flush")) {
		name_chain(chain, line);
		group_refuse_emptying(reader, chain);
	}
	if (!is_rule(command.verb))
		return;
	verdict = verdict_of_target(command.target);
	if (!command.addresses.len || verdict == VERDICT_VOID) {
		reader_skip(reader, KIND_RULE);
		return;
	}
	rule = (struct rule){
		verdict == VERDICT_ALLOW ? RULE_ALLOW : RULE_BLOCK,
		(word_is(command.verb, "-I", "--insert") ? firewall_rank_first :
							   firewall_rank_last)(reader),
		word_is(command.verb, "-D", "--delete") ? UNDO_EARLIER : UNDO_NOTHING,
	};
	if (!rule.undo) {
		name_chain(chain, line);
		filled_add(&reader->filled, chain);
	}
	if (!verdict)
		reader_reject(reader, "the target's name does not tell whether it blocks");
	else if (command.is_inverted && verdict == VERDICT_BLOCK)
		firewall_refuse_inverted(reader);
	else if (command.is_inverted)
		reader_skip_rule(reader, KIND_RULE, true);
	else if (!command.limit.len || firewall_widens(reader, rule, command.limit))
		while (command.addresses.len)
			firewall_apply(reader, slice_split(&command.addresses, ','), rule);
}

DEFINE_FORMAT(iptables) = {
	.name = "iptables",
	.matches = matches_iptables,
	.read_line = read_iptables,
};

// SPDX-License-Identifier: GPL-2.0-only
/* Lines with a label and a colon before their keys: PeerGuardian's, hosts.deny's and V2Ray's. */
#include "input/reader/address.h"
#include "input/reader/firewall.h"
#include "input/reader/format.h"
#include "input/reader/line.h"
#include "input/reader/words.h"

static struct slice p2p_range(struct slice line)
{
	return slice_trim(slice_from(line, slice_find_last(line, ":") + 1));
}

static bool matches_p2p(const struct reader *reader, struct slice line)
{
	struct slice range = p2p_range(line);

	if (!slice_has(range, '-') || slice_count(range, '.') < 6 || !address_is_attempted(range))
		return false;
	/* A plain line may quote one in its comment. */
	return kind_of(line_field(&line)) == KIND_NONE || !line_is_comment(slice_trim(line));
}

/* Some Org: lab:192.0.2.10-192.0.2.99 */
static void read_p2p(struct reader *reader, struct slice line)
{
	reader_list(reader, p2p_range(line), DAISY_SCOPE_TREE);
}

DEFINE_FORMAT(p2p) = {
	.name = "p2p",
	.matches = matches_p2p,
	.read_line = read_p2p,
};

/* "sshd" and "in.ftpd", but not a title such as "Updated". */
static bool is_daemon(struct slice word)
{
	if (word_is(word, "ALL", "sshd", "ssh", "ftp", "sendmail", "portmap", "dovecot", "exim"))
		return true;
	word_take_any(&word, WORDS("in.", "rpc."));
	return word.len > 3 && *word.at >= 'a' && !slice_has(word, '.') && !domain_check(word) &&
	       slice_take_end(&word, "d") && !slice_take_end(&word, "e");
}

DECLARE_FORMAT(wrappers);

static bool matches_wrappers(const struct reader *reader, struct slice line)
{
	struct slice clients = line, daemons = slice_split(&clients, ':');
	struct slice option = slice_from(clients, slice_find_last(clients, ":") + 1);

	if (!clients.len || address_is_attempted(line))
		return false;
	if (!is_daemon(line_take_item(&daemons)) &&
	    !word_is(slice_trim(slice_split(&option, '#')), "allow", "deny"))
		return false;
	clients = slice_trim(clients);
	return address_is_attempted(clients) || slice_starts(clients, "ALL") ||
	       slice_starts(clients, "PARANOID") || reader->format == &wrappers_format ||
	       kind_is(slice_head(clients, slice_find_any(clients, " \t,:")), DAISY_KEY_DOMAIN);
}

/* Up to a colon, but for those of an IPv6 address. */
static struct slice take_client(struct slice *rest)
{
	struct slice word;

	while (slice_starts_with_any(*rest, " \t,"))
		*rest = slice_from(*rest, 1);
	word = slice_head(*rest, slice_find_any(*rest, " \t,"));
	if (slice_starts(word, "["))
		word.len = slice_find(word, ']') +
			   slice_find(slice_from(word, slice_find(word, ']')), ':');
	else if (!kind_is(word, DAISY_KEY_IP))
		word.len = slice_find(word, ':');
	*rest = slice_from(*rest, word.len);
	return word;
}

/* sshd, in.ftpd : 192.0.2. .bad.example EXCEPT 192.0.2.7 : deny */
static void read_wrappers(struct reader *reader, struct slice line)
{
	struct rule rule = { .rank = firewall_rank_last(reader) };
	const bool is_conditional = text_holds(line, "aclexec");
	struct slice last, client;

	line = slice_trim(slice_split(&line, '#'));
	last = slice_trim(slice_from(line, slice_find_last(line, ":") + 1));
	if (word_is(last, "allow", "deny"))
		rule.action = slice_is(last, "allow") ? RULE_ALLOW : RULE_BLOCK;
	slice_split(&line, ':');
	while ((client = take_client(&line)).len) {
		if (slice_is(client, "EXCEPT") && !rule_allows(rule.action))
			rule.action = reader->role == ROLE_ALLOW ? RULE_BLOCK : RULE_SPARE;
		else if (slice_is(client, "EXCEPT"))
			reader_fail_line(reader,
					 "a list cannot say where an exception ends; write the keys out");
		else if (is_conditional ||
			 word_is(client, "LOCAL", "KNOWN", "UNKNOWN", "PARANOID") ||
			 slice_starts_with_any(client, "@/"))
			reader_skip_rule(reader, KIND_RULE, rule_allows(rule.action));
		else if (slice_take(&client, "."))
			reader_rule(reader, client, DAISY_SCOPE_BELOW, rule);
		else if (kind_is(client, DAISY_KEY_DOMAIN))
			reader_rule(reader, client, DAISY_SCOPE_SELF, rule);
		else if (client.at[client.len - 1] == '.')
			firewall_apply_partial(reader, client, rule);
		else
			firewall_apply(reader, client, rule);
	}
}

DEFINE_FORMAT(wrappers) = {
	.name = "tcp-wrappers",
	.matches = matches_wrappers,
	.read_line = read_wrappers,
};

static bool matches_geosite(const struct reader *reader, struct slice line)
{
	if (word_take_any(&line, WORDS("domain:", "keyword:", "regexp:", "include:")))
		return line.len && !is_blank(*line.at);
	return slice_starts(line, "full:") ||
	       slice_starts(slice_from(line, slice_find_any(line, " \t,:")), ":@");
}

/* full:bad.example @ads */
static void read_geosite(struct reader *reader, struct slice line)
{
	struct slice label = slice_split(&line, ':'), name = slice_word(&line);

	name = slice_starts(name, "@") ? label : slice_head(name, slice_find_any(name, ":#"));

	/* Such a file writes a top-level domain as a bare word. */
	reader->takes_any_word = true;
	if (slice_is(label, "include"))
		reader_skip(reader, KIND_RULE);
	else if (word_is(label, "keyword", "regexp"))
		reader_skip_rule(reader, KIND_PATTERN, false);
	else
		reader_list(reader, name,
			    slice_is(label, "full") ? DAISY_SCOPE_SELF : DAISY_SCOPE_TREE);
}

DEFINE_FORMAT(geosite) = {
	.name = "geosite",
	.matches = matches_geosite,
	.read_line = read_geosite,
};

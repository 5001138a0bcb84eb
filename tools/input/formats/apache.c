// SPDX-License-Identifier: GPL-2.0-only
/* Apache's access control, in both styles: "Deny from A B" and "Require not ip A B". */
#include "input/lines/any_line.h"
#include "input/reader/address.h"
#include "input/reader/firewall.h"
#include "input/reader/words.h"

struct apache_conf {
	bool deny_wins; /* "Order allow,deny": the later of the two does */
	bool in_none; /* within <RequireNone> */
};

static bool matches_apache(const struct reader *reader, struct slice line)
{
	struct slice name = slice_word(&line), second = slice_word(&line);

	if (word_is(name, "Deny", "Allow"))
		return slice_is(second, "from");
	return slice_is(name, "Require") && word_is(second, "not", "ip", "all");
}

static void read_clients(struct reader *reader, struct slice line, struct rule rule)
{
	for (struct slice word; (word = slice_word(&line)).len && *word.at != '#';) {
		slice_take_end(&word, ",");
		if (slice_starts(word, "env="))
			reader_skip_rule(reader, KIND_RULE, rule_allows(rule.action));
		else
			firewall_apply_partial(reader, word, rule);
	}
}

static void read_require(struct reader *reader, const struct apache_conf *conf, struct slice line)
{
	struct slice provider = slice_word(&line);
	bool denies = conf->in_none || slice_is(provider, "not");

	if (slice_is(provider, "not"))
		provider = slice_word(&line);
	if (word_is(provider, "ip", "host"))
		read_clients(reader, line,
			     (struct rule){ denies ? RULE_BLOCK : RULE_ALLOW, denies });
}

static void read_line(struct reader *reader, struct apache_conf *conf, struct slice line)
{
	struct slice rest = line, name = slice_word(&rest);
	bool denies = slice_is(name, "Deny");

	if (slice_is(name, "Order"))
		conf->deny_wins = !slice_starts(slice_trim(rest), "deny");
	else if (word_is(name, "<RequireNone>", "</RequireNone>"))
		conf->in_none = name.at[1] != '/';
	else if (slice_is(name, "Require"))
		read_require(reader, conf, rest);
	else if ((denies || slice_is(name, "Allow")) && slice_is(slice_word(&rest), "from"))
		read_clients(reader, rest,
			     (struct rule){ denies ? RULE_BLOCK : RULE_ALLOW,
					    denies == conf->deny_wins });
	else if (denies || address_is_attempted(name))
		read_any_line(reader, line);
}

static void read_apache(struct reader *reader)
{
	struct apache_conf conf = {};
	struct slice line;

	reader_hold_all(reader);
	while (reader_next_line(reader, &line))
		read_line(reader, &conf, line);
}

DEFINE_FORMAT(apache) = {
	.name = "apache",
	.alias = "htaccess",
	.matches = matches_apache,
	.read = read_apache,
	.has_tags = true,
};

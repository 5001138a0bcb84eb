// SPDX-License-Identifier: GPL-2.0-only
/*
 * The rule sets of Clash, Surge and Quantumult, as lines or as a YAML payload:
 *
 *	DOMAIN-SUFFIX,bad.example,REJECT
 *	payload:
 *	  - '+.bad.example'
 */
#include "input/lines/any_line.h"
#include "input/reader/firewall.h"
#include "input/reader/words.h"

static struct slice item_of(struct slice line)
{
	if (slice_take(&line, "- "))
		line = slice_unquote(slice_trim(slice_split(&line, '#')));
	return line;
}

/* A table may have the type "domain" or "host" too, but none of these. */
static bool matches_clash(const struct reader *reader, struct slice line)
{
	struct slice item = item_of(line), type = slice_split(&item, ',');

	return slice_is(line, "payload:") ||
	       (slice_starts(line, "- ") && slice_starts(type, "+.")) ||
	       (item.len && word_is(type, "DOMAIN-SUFFIX", "DOMAIN-KEYWORD", "HOST-SUFFIX",
				    "HOST-KEYWORD", "IP-CIDR", "IP-CIDR6", "IP6-CIDR"));
}

static void read_pattern(struct reader *reader, struct slice name)
{
	enum daisy_scope scope = DAISY_SCOPE_SELF;

	if (slice_take(&name, "+."))
		scope = DAISY_SCOPE_TREE;
	else if (slice_take(&name, ".") || slice_take(&name, "*."))
		scope = DAISY_SCOPE_BELOW;
	if (slice_has(name, '*'))
		reader_skip(reader, KIND_RULE);
	else
		reader_list(reader, name, scope);
}

/* In a set, rules have no policy. Where they do, the first that matches wins. */
static void read_rule(struct reader *reader, struct slice rest)
{
	struct slice type = slice_trim(slice_split(&rest, ','));
	struct slice key = slice_trim(slice_split(&rest, ','));
	struct slice policy = slice_trim(slice_split(&rest, ','));
	bool is_self = word_is(type, "DOMAIN", "HOST");
	struct rule rule = {};

	if (policy.len && !word_is(policy, "no-resolve", "extended-matching"))
		rule = (struct rule){ text_contains_any(policy,
							WORDS("REJECT", "BLOCK", "ADVERTISING")) ?
					      RULE_BLOCK :
					      RULE_SPARE,
				      firewall_rank_last(reader) };
	if (is_self || word_is(type, "DOMAIN-SUFFIX", "HOST-SUFFIX", "IP-CIDR", "IP-CIDR6",
			       "IP6-CIDR", "SRC-IP-CIDR"))
		reader_rule(reader, key, is_self ? DAISY_SCOPE_SELF : DAISY_SCOPE_TREE, rule);
	else
		reader_skip(reader, KIND_RULE);
}

static void read_clash(struct reader *reader)
{
	struct slice line;

	while (reader_next_line(reader, &line)) {
		struct slice item = item_of(line);

		if (word_is(line, "payload:", "rules:", "[Rule]", "---"))
			continue;
		if (slice_has(item, ','))
			read_rule(reader, slice_trim(slice_split(&item, '#')));
		else if (item.len < line.len)
			read_pattern(reader, item);
		else
			read_any_line(reader, line);
	}
}

DEFINE_FORMAT(clash) = {
	.name = "clash",
	.alias = "surge",
	.matches = matches_clash,
	.read = read_clash,
};

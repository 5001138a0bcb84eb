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
#include "input/reader/line.h"
#include "input/reader/words.h"

static struct slice item_of(struct slice line)
{
	if (slice_take(&line, "- "))
		line = slice_unquote(slice_trim(slice_split(&line, '#')));
	return line;
}

static bool is_blocking(struct slice policy)
{
	return text_contains_any(policy, WORDS("REJECT", "BLOCK", "ADVERTISING"));
}

/* A table may have the type "domain" or "host" too, but none of the others. */
static bool matches_clash(const struct reader *reader, struct slice line)
{
	struct slice item = item_of(line), type = slice_trim(slice_split(&item, ','));

	if (word_is(line, "payload:", "[Rule]") ||
	    (slice_starts(line, "- ") && slice_starts(type, "+.")))
		return true;
	if (!word_is(type, "DOMAIN", "HOST"))
		return item.len &&
		       word_is(type, "DOMAIN-SUFFIX", "DOMAIN-KEYWORD", "DOMAIN-REGEX",
			       "DOMAIN-WILDCARD", "HOST-SUFFIX", "HOST-KEYWORD", "HOST-WILDCARD",
			       "IP-CIDR", "IP-CIDR6", "IP6-CIDR", "URL-REGEX", "PROCESS-NAME");
	return item.len && slice_starts(line, "- ");
}

static bool is_rule_for_one_name(struct slice line)
{
	struct slice rest = slice_before_comment(line), type = slice_trim(slice_split(&rest, ','));

	if (!word_is(type, "DOMAIN", "HOST") ||
	    !kind_is(slice_trim(slice_split(&rest, ',')), DAISY_KEY_DOMAIN))
		return false;
	rest = slice_trim(rest);
	return rest.len ? is_blocking(rest) || word_is(rest, "DIRECT", "PROXY", "no-resolve") :
			  type.at[1] == 'O';
}

/* Rules for single names often come first. A table would have a header, or other types. */
static bool starts_clash(const struct reader *reader, struct slice text)
{
	struct slice line;
	size_t rules = 0;

	if (reader->options->column || reader->options->where.count || reader->fields)
		return false;
	for (; line_sample(&text, &line); rules++) {
		if (matches_clash(reader, line))
			return true;
		if (!is_rule_for_one_name(line))
			return rules >= SAMPLE_ROWS;
	}
	return rules;
}

static void read_pattern(struct reader *reader, struct slice name)
{
	enum daisy_scope scope = DAISY_SCOPE_SELF;

	if (slice_take(&name, "+."))
		scope = DAISY_SCOPE_TREE;
	else if (slice_take(&name, ".") || slice_take(&name, "*."))
		scope = DAISY_SCOPE_BELOW;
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
		rule = (struct rule){ is_blocking(policy) ? RULE_BLOCK : RULE_SPARE,
				      firewall_rank_last(reader) };
	if (is_self || word_is(type, "DOMAIN-SUFFIX", "HOST-SUFFIX", "IP-CIDR", "IP-CIDR6",
			       "IP6-CIDR", "SRC-IP-CIDR"))
		reader_rule(reader, key, is_self ? DAISY_SCOPE_SELF : DAISY_SCOPE_TREE, rule);
	else if (text_contains_any(type, WORDS("KEYWORD", "REGEX", "WILDCARD")))
		reader_skip_rule(reader, KIND_PATTERN, rule_allows(rule.action));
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
	.starts = starts_clash,
	.matches = matches_clash,
	.read = read_clash,
};

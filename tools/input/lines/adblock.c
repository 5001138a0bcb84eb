// SPDX-License-Identifier: GPL-2.0-only
/* Adblock rules. Only one that blocks a whole host, for everyone and always, lists it. */
#include "input/reader/address.h"
#include "input/reader/format.h"
#include "input/reader/sinkhole.h"
#include "input/reader/words.h"

/* "site.example##.banner" hides part of a page, and blocks nothing. */
static bool is_cosmetic(struct slice line)
{
	static const char *const marks[] = {
		"##", "#@#", "#?#", "#$#", "#%#", "#@?#", "#@$#", "$$"
	};
	struct slice word = slice_word(&line);

	if (slice_find_any(word, "#$") == word.len)
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(marks); i++)
		if (slice_contains(word, marks[i]))
			return !kind_is(slice_split(&word, '#'), DAISY_KEY_IP);
	return false;
}

DECLARE_FORMAT(adblock);

static bool starts_adblock(const struct reader *reader, struct slice text)
{
	return slice_starts(text, "[Adblock") || slice_starts(text, "[uBlock");
}

/* An anchor, a separator at the end, or options. */
static bool has_syntax(struct slice word)
{
	struct slice options = word;

	word = slice_split(&options, '$');

	if (word_take_any(&options,
			  WORDS("~", "1p", "3p", "all", "badfilter", "client=", "csp",
				"ctag=", "denyallow=", "dns", "doc", "domain=", "font", "frame",
				"image", "important", "media", "network", "object", "ping", "popup",
				"redirect", "removeparam", "script", "stylesheet", "subdocument",
				"third-party", "websocket", "xhr", "xmlhttprequest")))
		return true;
	if (slice_take_end(&word, "^|") || slice_take_end(&word, "^"))
		return !slice_starts_with_any(word, "^(");
	/* A table's row has bars between its cells. */
	return slice_take(&word, "|") && word.len &&
	       slice_find(word, '|') + slice_contains(word, "://") >= word.len;
}

static bool matches_adblock(const struct reader *reader, struct slice line)
{
	struct slice rest = line;

	if (word_take_any(&rest, WORDS("||", "@@", "://")) || is_cosmetic(line))
		return true;
	if (slice_find_any(line, " \t") == line.len && has_syntax(line))
		return true;
	/* Among such rules, any other word is a pattern for URLs. */
	if (reader->format == &adblock_format)
		return slice_starts_with_any(line, "[/!") ||
		       (slice_find_any(line, " \t") == line.len && !slice_contains(line, "=/") &&
			(!address_is_attempted(line) || slice_find_any(line, "$^") < line.len));
	return false;
}

/* "NXDOMAIN", "0.0.0.0" or "NOERROR;A;0.0.0.0" block. Another address or name only redirects. */
static bool rewrite_blocks(struct slice answer)
{
	struct slice code = slice_split(&answer, ';');

	slice_split(&answer, ';');
	if (slice_is(code, "NOERROR"))
		return !answer.len || sinkhole_is_nowhere(answer);
	return word_is(code, "NXDOMAIN", "REFUSED", "SERVFAIL", "ad-block.dns.adguard.com") ||
	       sinkhole_is_nowhere(code);
}

/*
 * Exceptions beat blocks, and important rules beat both. Returns false for options
 * such as third-party, script or client=, which narrow a rule to some requests.
 */
static bool read_options(struct slice options, struct rule *rule, struct slice *spared)
{
	bool is_important = false;

	while (options.len) {
		struct slice option = slice_split(&options, ',');

		if (slice_is(option, "important"))
			is_important = true;
		else if (slice_is(option, "badfilter"))
			rule->undo = UNDO_SAME_RANK;
		else if (rule->action == RULE_LIST && slice_take(&option, "denyallow="))
			*spared = option;
		else if (slice_take(&option, "dnsrewrite=") ?
				 rule->action == RULE_ALLOW || !rewrite_blocks(option) :
				 !word_is(option, "all", "document", "doc", "network"))
			return false;
	}
	/* What a rule spares, any other rule may still block. */
	rule->rank = 3 * is_important + (rule->action == RULE_ALLOW) + !spared->len;
	return true;
}

static void apply(struct reader *reader, struct slice host, enum daisy_scope scope,
		  struct rule rule, struct slice spared)
{
	reader_rule(reader, host, scope, rule);
	rule.action = RULE_SPARE;
	while (spared.len)
		reader_rule(reader, slice_split(&spared, '|'), DAISY_SCOPE_TREE, rule);
}

/* These exceptions switch other features off, and unblock nothing. */
static bool frees_requests(struct slice options)
{
	return !text_contains_any(options, WORDS("hide", "removeparam", "stealth", "jsinject",
						 "csp", "cookie", "badfilter"));
}

static void read_adblock(struct reader *reader, struct slice line)
{
	struct slice whole = slice_word(&line), options = whole, host = slice_split(&options, '$');
	struct rule rule = { slice_take(&host, "@@") ? RULE_ALLOW : RULE_LIST };
	enum daisy_scope scope = DAISY_SCOPE_TREE;
	bool is_anchored = true, is_address, is_closed, frees;
	struct slice spared = {};

	/* An address that is commented out, which other lists take for an exception. */
	if (slice_starts(host, "!") || starts_adblock(reader, host))
		return;
	reader_hold_all(reader);
	if (slice_take(&host, "||"))
		scope = slice_take(&host, "*.") ? DAISY_SCOPE_BELOW : DAISY_SCOPE_TREE;
	else if (slice_take(&host, "|") || slice_take(&host, "://"))
		scope = DAISY_SCOPE_SELF;
	else
		is_anchored = false;
	is_closed = slice_take_end(&host, "|");
	is_closed |= slice_take_end(&host, "^");
	is_address = address_is_attempted(host) && kind_is(host, DAISY_KEY_IP);
	frees = rule.action == RULE_ALLOW && frees_requests(options) &&
		is_address == (reader_key_type(reader) == DAISY_KEY_IP);
	if (!is_anchored && is_closed && slice_take(&host, ".")) {
		scope = DAISY_SCOPE_BELOW;
		is_anchored = kind_is(host, DAISY_KEY_DOMAIN);
	} else if (!is_closed && !is_address &&
		   (!slice_has(host, '.') || slice_take_end(&host, "."))) {
		/* Without its ^, "||ads" or "||ads." matches any ending. */
		is_anchored = false;
	} else if (!is_anchored) {
		is_anchored = is_address || (kind_is(host, DAISY_KEY_DOMAIN) &&
					     !slice_starts_with_any(host, ".-_"));
		/* "@@cdn.site.example" also frees eu-cdn.site.example. */
		if (is_anchored && frees && !is_address && slice_count(host, '.') > 1)
			reader_skip_rule(reader, KIND_PATTERN, true);
	}

	if (is_cosmetic(whole))
		reader_skip(reader, KIND_RULE);
	else if (!is_anchored || slice_find_any(host, is_address ? "*" : "/*^#:?=&|,") < host.len)
		reader_skip_rule(reader, KIND_PATTERN, frees);
	else if (!read_options(options, &rule, &spared) ||
		 (spared.len && reader->role == ROLE_ALLOW))
		reader_skip_rule(reader, KIND_RULE, frees);
	else
		apply(reader, host, scope, rule, spared);
}

DEFINE_FORMAT(adblock) = {
	.name = "adblock",
	.starts = starts_adblock,
	.matches = matches_adblock,
	.read_line = read_adblock,
};

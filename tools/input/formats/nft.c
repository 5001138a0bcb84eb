// SPDX-License-Identifier: GPL-2.0-only
/*
 * The elements of nftables sets, wherever a ruleset or script puts them:
 *
 *	set NAME { type ipv4_addr; elements = { 192.0.2.7 timeout 1h, ... } }
 *	add element inet TABLE NAME { ... }
 *	define NAME = { ... }
 *
 * A line may hold a whole set, so this reads tokens and not lines.
 */
#include "input/reader/address.h"
#include "input/reader/firewall.h"
#include "input/reader/format.h"
#include "input/reader/groups.h"
#include "input/reader/line.h"
#include "input/reader/words.h"

/* A script that was copied from a web page has these. */
#define NO_BREAK_SPACE "\xc2\xa0"

struct script {
	struct reader *reader;
	struct groups sets;
	char table[GROUP_NAME_SIZE]; /* with its family */
	char set[GROUP_NAME_SIZE];
	enum rule_undo undo; /* the elements are being deleted */
	bool holds_others; /* the set's type is not an address */
};

static bool matches_nft(const struct reader *reader, struct slice line)
{
	bool opens = slice_has(line, '{');
	struct slice first;

	word_take_any(&line, WORDS("nft ", "nft\t"));
	first = slice_word(&line);
	if (word_is(first, "add", "create", "delete"))
		return slice_is(slice_word(&line), "element") || text_holds(line, "elements = {");
	return opens &&
	       ((slice_is(first, "table") && !slice_has(line, '<')) || slice_is(first, "set") ||
		slice_is(first, "define") || slice_starts(first, "elements"));
}

/* Pass over white space and comments, and tell whether anything follows. */
static bool skip_comments(struct stream *stream)
{
	struct slice comment;

	while (stream_skip_space(stream)) {
		if (slice_starts(stream->window, NO_BREAK_SPACE))
			stream_take(stream, strlen(NO_BREAK_SPACE), 0);
		else if (*stream->window.at == '#')
			stream_line(stream, &comment);
		else
			return true;
	}
	return false;
}

/* Take text up to a line end or one of @stops outside quotes; or else that one byte. */
static struct slice take_until(struct stream *stream, const char *stops)
{
	struct slice text = stream->window;
	bool quoted = false;
	size_t len = 0;

	for (; len < text.len && text.at[len] != '\n'; len++) {
		quoted ^= text.at[len] == '"';
		if (!quoted && is_one_of(text.at[len], stops))
			break;
	}
	text.len = stream_admits(stream, len) ? max(len, 1U) : 0;
	stream_take(stream, text.len, 0);
	return text;
}

/* A word or a mark; empty at the end. */
static struct slice next_token(struct stream *stream)
{
	if (!skip_comments(stream))
		return slice_of("");
	return take_until(stream, " \t{}=;,#'" NO_BREAK_SPACE);
}

/* Of a verdict map's element: "192.0.2.7 : drop". */
static enum rule_action take_verdict(struct slice *text)
{
	size_t colon = slice_find_last(*text, ":");
	struct slice verdict = slice_trim(slice_from(*text, colon + 1));

	if (!word_is(verdict, "drop", "accept", "return", "continue"))
		return RULE_LIST;
	text->len = colon;
	return slice_is(verdict, "drop") ? RULE_BLOCK : RULE_ALLOW;
}

static void read_element(struct script *script, struct slice text)
{
	static const char *const options[] = { "timeout", "expires", "counter", "comment",
					       "limit",	  "quota",   "last",	NULL };
	struct reader *reader = script->reader;
	struct rule rule = { take_verdict(&text), .undo = script->undo };
	struct slice rest = text, word, left;

	if (script->holds_others || !group_is_wanted(reader, script->set)) {
		reader_skip(reader, script->holds_others ? KIND_OTHER : KIND_UNCHOSEN);
		return;
	}
	do
		word = slice_word(&rest);
	while (word.len && !word_is_any(word, options));
	rest = slice_from(text, word.at - text.at);
	text = slice_trim(slice_head(text, word.at - text.at));
	left = line_option(rest, "expires");
	if (!left.len && !reader_renews_scripts(reader)) {
		left = line_option(rest, "timeout");
		left = left.len ? left : group_timeout(&script->sets, script->set);
	}
	if (text.len && reader_parse(reader, text) &&
	    group_take(&script->sets, reader, script->set) &&
	    (rule.undo || reader_lasts_for(reader, left, rule.action != RULE_ALLOW)))
		reader_apply(reader, rule);
}

/* From after the opening brace to after the closing one. */
static void read_elements(struct script *script)
{
	struct reader *reader = script->reader;
	struct stream *stream = &reader->stream;

	while (skip_comments(stream)) {
		char first = *stream->window.at;

		reader->line = stream->line;
		reader->text = take_until(stream, ",}#");
		if (first == '}')
			return;
		if (first != ',')
			read_element(script, reader->text);
	}
	if (!stream->failed)
		reader_fail(reader,
			    "a '{' is never closed, so the set is truncated; fetch it again");
}

static void name_set(struct script *script, struct slice name)
{
	group_name_set(script->set, name);
	script->holds_others = false;
}

/* "= {", or "[FAMILY] TABLE NAME {" where the last word names the set. */
static void read_after(struct script *script, size_t words, bool names)
{
	for (size_t i = 0; i <= words; i++) {
		struct slice token = next_token(&script->reader->stream);

		if (slice_is(token, "{")) {
			read_elements(script);
			return;
		}
		if (names && !slice_is(token, "'"))
			name_set(script, token);
	}
}

/* Note the "[FAMILY] TABLE" that comes next, and return the word after it. Nothing is taken. */
static struct slice peek_table(struct script *script)
{
	struct slice rest = slice_head(script->reader->stream.window, 4096), family, table;

	rest = slice_head(rest, slice_find_any(rest, "\n;#{'"));
	family = slice_word(&rest);
	if (word_is(family, "ip", "ip6", "inet", "arp", "bridge", "netdev")) {
		table = slice_word(&rest);
	} else {
		table = family;
		family = slice_of("ip");
	}
	snprintf(script->table, sizeof(script->table), "%.*s %.*s", (int)family.len, family.at,
		 (int)table.len, table.at);
	return slice_word(&rest);
}

/* Unlike the members of a "define", these go when their set or table does. */
static void read_set(struct script *script, size_t words, bool names)
{
	u64 accepted = script->reader->stats.accepted;
	char path[2 * GROUP_NAME_SIZE];

	read_after(script, words, names);
	snprintf(path, sizeof(path), "%s %s", script->table, script->set);
	if (script->reader->stats.accepted > accepted && !script->undo)
		filled_add(&script->reader->filled, path);
}

/* After "flush" or "delete", with the word that says of what. */
static void check_emptying(struct script *script, struct slice object)
{
	struct reader *reader = script->reader;
	char path[2 * GROUP_NAME_SIZE] = "";
	struct slice set = peek_table(script);

	if (word_is(object, "set", "map"))
		snprintf(path, sizeof(path), "%s %.*s", script->table, (int)set.len, set.at);
	else if (slice_is(object, "table"))
		snprintf(path, sizeof(path), "%s", script->table);
	reader->line = reader->stream.line;
	group_refuse_emptying(reader, path);
}

/* What follows "saddr" or "daddr", up to the end of the rule. */
static void check_rule(struct reader *reader)
{
	struct stream *stream = &reader->stream;
	struct slice rule = slice_head(stream->window, 4096), operand;

	rule = slice_head(rule, slice_find_any(rule, "\n;#"));
	operand = slice_trim(rule);
	word_take_any(&operand, WORDS("vmap", "=="));
	operand = slice_trim(operand);
	slice_take(&operand, "{");
	reader->line = stream->line;
	if (address_is_attempted(slice_trim(operand)) &&
	    text_contains_any(rule, WORDS(" drop", " reject")))
		firewall_refuse_loose_address(reader);
}

/* After "timeout" in a set's declaration, where it may also be a flag. */
static void read_default_timeout(struct script *script)
{
	struct slice rest = slice_head(script->reader->stream.window, GROUP_NAME_SIZE);

	rest = slice_trim(slice_head(rest, slice_find_any(rest, "\n;}\\'#")));
	if (rest.len && is_digit(*rest.at))
		group_set_timeout(&script->sets, script->set, slice_word(&rest));
}

static void read_nft(struct reader *reader)
{
	struct script script = { .reader = reader, .sets.noun = "sets" };
	struct stream *stream = &reader->stream;
	bool follows_verb = false, follows_flush = false, in_set = false;

	for (;;) {
		struct slice token = next_token(stream);
		bool deletes = word_is(token, "delete", "destroy");
		bool flushes = slice_is(token, "flush");
		bool is_verb = deletes || word_is(token, "add", "create");

		if (!token.len)
			return;
		/* Flushing a table leaves its sets as they are. */
		if ((follows_flush && word_is(token, "set", "map", "ruleset")) ||
		    (script.undo && word_is(token, "set", "map", "table"))) {
			check_emptying(&script, token);
		} else if (slice_is(token, "table")) {
			peek_table(&script);
		} else if (word_is(token, "set", "map")) {
			name_set(&script, follows_verb ? peek_table(&script) : next_token(stream));
			in_set = true;
		} else if (in_set && slice_is(token, "timeout")) {
			read_default_timeout(&script);
		} else if (slice_is(token, "}")) {
			in_set = false;
		} else if (slice_is(token, "type")) {
			token = next_token(stream);
			script.holds_others = !slice_is(token, "ipv4_addr") &&
					      !slice_is(token, "ipv6_addr");
		} else if (slice_is(token, "define")) {
			name_set(&script, next_token(stream));
			read_after(&script, 1, false);
		} else if (slice_is(token, "elements")) {
			read_set(&script, 1, false);
		} else if (follows_verb && slice_is(token, "element")) {
			peek_table(&script);
			read_set(&script, 4, true);
		} else if (word_is(token, "saddr", "daddr")) {
			check_rule(reader);
		}
		follows_verb = is_verb;
		follows_flush = flushes;
		script.undo = deletes ? UNDO_EARLIER : UNDO_NOTHING;
	}
}

DEFINE_FORMAT(nft) = {
	.name = "nft",
	.alias = "nftables",
	.matches = matches_nft,
	.read = read_nft,
	.has_names = true,
};

// SPDX-License-Identifier: GPL-2.0-only
#include "input/reader/address.h"
#include "input/reader/kind.h"
#include "input/reader/line.h"
#include "input/reader/words.h"

/* "!192.0.2.7" is an exception in pf's tables, where "! Title" is an adblock list's comment. */
static bool is_negation(struct slice line)
{
	line = slice_head(line, slice_find_any(line, "#\n"));
	line = slice_trim(slice_from(line, 1));
	slice_take_end(&line, ",");
	return address_is_attempted(line) && kind_is(line, DAISY_KEY_IP);
}

bool line_is_comment(struct slice line)
{
	return !line.len || *line.at == '#' || *line.at == ';' ||
	       (*line.at == '!' && !is_negation(slice_head(line, 128))) ||
	       (line.len > 1 && line.at[0] == '/' && line.at[1] == '/');
}

bool line_sample(struct slice *text, struct slice *line)
{
	while (text->len) {
		*line = slice_trim(slice_split(text, '\n'));
		if (!line_is_comment(*line))
			return true;
	}
	return false;
}

static bool ends_word(char c)
{
	return is_blank(c) || c == ',' || c == ';' || c == '#' || c == '|';
}

static size_t word_length(struct slice text)
{
	size_t len = 0;

	while (len < text.len && !ends_word(text.at[len]))
		len++;
	return len;
}

/* An address at the start of @text may go on past blanks: "a - b", "a / 24", "a 255.0.0.0". */
static size_t address_length(struct slice text, size_t len)
{
	size_t end = address_end(slice_head(text, len));
	struct slice rest = slice_trim(slice_from(text, end)), next;
	bool is_range, is_prefix;
	u32 number;

	if (!rest.len)
		return len;
	if (slice_starts(rest, "//"))
		return end;
	is_range = address_take_joint(&rest);
	is_prefix = !is_range && (slice_take(&rest, "/") || address_take_mask_word(&rest));
	if (rest.at < text.at + len)
		return len;
	rest = slice_trim(rest);
	next = slice_head(rest, word_length(rest));
	/* "a - remark" is an address; "a - 9" and "a -" are damaged ranges. */
	if (is_range ? !rest.len || address_is_attempted(rest) || slice_number(rest, &number) :
		       is_prefix || address_is_mask(next))
		return next.at + next.len - text.at;
	return len;
}

struct slice line_field(struct slice *rest)
{
	struct slice text = *rest;
	size_t len;

	if (slice_starts_with_any(text, "\"'") && slice_has(slice_from(text, 1), *text.at)) {
		*rest = slice_from(text, 1);
		return slice_trim(slice_split(rest, *text.at));
	}
	len = word_length(text);
	if (address_is_attempted(slice_head(text, len)))
		len = address_length(text, len);
	*rest = slice_from(text, len);
	return slice_trim(slice_head(text, len));
}

bool line_next_field(struct slice *rest)
{
	*rest = slice_trim(*rest);
	if (slice_starts_with_any(*rest, ",|"))
		*rest = slice_trim(slice_from(*rest, 1));
	return !line_is_comment(*rest);
}

struct slice line_take_item(struct slice *rest)
{
	struct slice item;

	/* After a blank, a semicolon starts a comment. */
	if (rest->len && *rest->at == ';')
		*rest = slice_from(*rest, 1);
	while (line_next_field(rest)) {
		item = line_field(rest);
		if (item.len)
			return item;
	}
	*rest = slice_from(*rest, rest->len);
	return *rest;
}

size_t line_count_keys(struct slice line, enum daisy_key_type type)
{
	struct slice item;
	size_t count = 0;

	for (; (item = line_take_item(&line)).len; count++)
		if (!kind_is(item, type))
			return 0;
	return count;
}

bool line_may_be_range(struct slice line)
{
	struct slice one = line_take_item(&line), other = line_take_item(&line);

	return !line_take_item(&line).len && address_may_be_range(one, other);
}

bool line_find_option(struct slice *options, const char *name)
{
	while (options->len) {
		struct slice word = slice_word(options);

		if (slice_is(word, name))
			return true;
		if (slice_is(word, "comment") && slice_starts(slice_trim(*options), "\"")) {
			slice_split(options, '"');
			slice_split(options, '"');
		}
	}
	return false;
}

struct slice line_option(struct slice options, const char *name)
{
	line_find_option(&options, name);
	return slice_word(&options);
}

enum verdict line_verdict_of(struct slice word, struct slice before)
{
	/* A rule's verb comes first, or just behind its key, and may be "pass" or "OK". */
	bool is_verb = !before.len &&
		       word_is(word, "pass", "ok", "dunno", "relay", "del", "reject", "+d");
	enum verdict verdict;

	if (!before.len && word.len > strlen("permit_") && slice_starts(word, "permit_"))
		return VERDICT_ALLOW;
	if (word.len && word.at[word.len - 1] == ':')
		word.len--;
	is_verb |= slice_is(word, "del") && word_is(before, "route", "ro", "r", "ipset");
	verdict = verdict_of(word, is_verb ? TITLE_ACTION : TITLE_OTHER);
	return verdict && word_is(before, "not", "no", "never", "don't") ? VERDICT_NONE : verdict;
}

// SPDX-License-Identifier: GPL-2.0-only
/* A key on each line, then perhaps other fields and a comment. */
#include "input/reader/address.h"
#include "input/reader/format.h"
#include "input/reader/line.h"

/* The first word of any sentence would pass for a domain, and "be" for a digest. */
static bool is_mere_word(struct slice key, enum daisy_key_type type)
{
	return type == DAISY_KEY_DOMAIN ? !slice_has(key, '.') || is_digit(key.at[key.len - 1]) :
					  type == DAISY_KEY_HEX && key.len < 8;
}

/* A second address, even a damaged one, may be the end of a range; and so may "(/24)". */
static bool is_second_key(struct slice field, enum daisy_key_type type)
{
	if (type != DAISY_KEY_IP)
		return kind_is(field, type);
	if (slice_take(&field, "(/") || slice_take(&field, "[/"))
		return slice_starts_with_any(field, "0123456789");
	slice_take(&field, "!");
	return address_is_attempted(field) &&
	       (kind_is(field, type) ||
		(slice_count(field, '.') >= 3 && kind_of(field) == KIND_NONE));
}

struct remark {
	enum verdict verdict;
	bool has_key;
};

/* "allow" and "port 22 ACCEPT" are verdicts. "Accept Ltd" and "tried to accept mail" are none. */
static bool stands_out(struct slice word, struct slice before, struct slice rest,
		       enum verdict verdict)
{
	bool is_last = line_is_comment(slice_trim(rest));
	bool is_capitalised = word.len > 1 && *word.at <= 'Z' && word.at[1] >= 'a';

	if (slice_is(word, "nomatch"))
		return true;
	if (before.len)
		return is_last && verdict != VERDICT_UNDO && !slice_is(before, "to");
	return is_last || (verdict != VERDICT_UNDO && !is_capitalised);
}

/* A remark may well mention a name, so only addresses are looked for in all of it. */
static struct remark read_remark(struct slice rest, enum daisy_key_type type)
{
	struct slice word, before = slice_head(rest, 0);
	struct remark remark = {};

	for (; (word = line_take_item(&rest)).len; before = word) {
		enum verdict verdict = line_verdict_of(word, before);

		if (verdict && stands_out(word, before, rest, verdict))
			remark.verdict = max(remark.verdict, verdict);
		if (type == DAISY_KEY_IP || !before.len)
			remark.has_key |= is_second_key(word, type);
	}
	return remark;
}

static void read_several(struct reader *reader, struct slice line)
{
	struct slice key;

	if (!line_count_keys(line, reader_key_type(reader)))
		reader_reject(reader, "a second key stands among other words; give each a line");
	else if (line_may_be_range(line))
		reader_reject(reader,
			      "two keys, or the ends of a range; give each a line, or join them with '-'");
	else
		while ((key = line_take_item(&line)).len)
			reader_list(reader, key, DAISY_SCOPE_TREE);
}

static void read_plain_line(struct reader *reader, struct slice line)
{
	enum daisy_key_type type = reader_key_type(reader);
	bool is_negated = type != DAISY_KEY_TEXT && slice_take(&line, "!");
	struct slice rest = slice_trim(line), key, after = rest, word = slice_word(&after);
	struct remark remark;

	if (type == DAISY_KEY_TEXT) {
		reader_list(reader, line, DAISY_SCOPE_TREE);
		return;
	}
	key = line_field(&rest);
	/* A spreadsheet's empty row. */
	if (!key.len && slice_count(rest, ',') == rest.len)
		return;
	/* A pattern may hold what parts fields elsewhere. */
	if (kind_is_pattern(word) && kind_of(key) == KIND_NONE) {
		reader_skips_pattern(reader, word,
				     read_remark(after, type).verdict == VERDICT_ALLOW);
		return;
	}
	after = rest;
	remark = read_remark(rest, type);
	if (remark.has_key && !is_negated)
		read_several(reader, line);
	else if (line_next_field(&after) && is_mere_word(key, type) && kind_of(key) == KIND_NONE)
		reader_reject(reader, "words, not a key");
	else if (reader_parse_unmarked(reader, key))
		reader_obey(reader, is_negated ? VERDICT_ALLOW : remark.verdict);
}

DEFINE_FORMAT(plain) = {
	.name = "plain",
	.alias = "wildcard",
	.read_line = read_plain_line,
	.has_fields = true,
	.has_records = true,
};

// SPDX-License-Identifier: GPL-2.0-only
#include "input/address.h"
#include "input/format.h"
#include "input/plain.h"

bool plain_is_comment(struct slice line)
{
	return !line.len || *line.at == '#' || *line.at == ';' || *line.at == '!' ||
	       (line.len > 1 && line.at[0] == '/' && line.at[1] == '/');
}

bool plain_sample_line(struct slice *text, struct slice *line)
{
	while (text->len) {
		*line = slice_trim(slice_split(text, '\n'));
		if (!plain_is_comment(*line))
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

/* An address at the start of @text may go on past blanks: "a - b", "a / 24". */
static size_t address_length(struct slice text, size_t len)
{
	size_t mark = slice_find_any(slice_head(text, len), "-/");
	struct slice rest = slice_trim(slice_from(text, mark));
	bool is_range;
	u32 number;

	if (slice_starts(rest, "//"))
		return mark;
	if (mark + 1 < len || !slice_starts_with_any(rest, "-/"))
		return len;
	is_range = *rest.at == '-';
	rest = slice_trim(slice_from(rest, 1));
	/* "a - remark" is an address; "a - 9" and "a -" are damaged ranges. */
	if (is_range && rest.len && !address_is_attempted(rest) && !slice_number(rest, &number))
		return len;
	return rest.at + word_length(rest) - text.at;
}

struct slice plain_field(struct slice *rest)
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

bool plain_next_field(struct slice *rest)
{
	*rest = slice_trim(*rest);
	if (slice_starts_with_any(*rest, ",|"))
		*rest = slice_trim(slice_from(*rest, 1));
	return !plain_is_comment(*rest);
}

bool plain_read_bare(struct reader *reader, struct slice line)
{
	enum daisy_key_type type = reader_key_type(reader);

	if (type == DAISY_KEY_DOMAIN && !slice_has(line, '.'))
		return false;
	if (entry_parse(&reader->entry, type, line.at, line.len))
		return false;
	reader_accept(reader);
	return true;
}

/* The first word of any sentence would pass for a domain, and "be" for a digest. */
static bool is_mere_word(struct slice key, enum daisy_key_type type)
{
	return type == DAISY_KEY_DOMAIN ? !kind_is(key, type) :
					  type == DAISY_KEY_HEX && key.len < 8;
}

/* A second address, even a damaged one, may be the end of a range. */
static bool starts_with_key(struct slice rest, enum daisy_key_type type)
{
	struct slice field;

	if (!slice_take(&rest, ";") && !plain_next_field(&rest))
		return false;
	field = plain_field(&rest);
	return kind_is(field, type) ||
	       (type == DAISY_KEY_IP && address_is_attempted(field) &&
		slice_count(field, '.') >= 3 && kind_of(field) == KIND_NONE);
}

void plain_read_line(struct reader *reader, struct slice line)
{
	enum daisy_key_type type = reader_key_type(reader);
	struct slice key = type == DAISY_KEY_TEXT ? slice_split(&line, '\n') : plain_field(&line);
	struct slice rest = line;
	bool goes_on = plain_next_field(&rest);

	/* A spreadsheet's empty row. */
	if (!key.len && slice_count(line, ',') == line.len)
		return;
	if (!reader_parse(reader, key))
		return;
	if (goes_on && is_mere_word(key, type))
		reader_reject(reader, "words, not a key");
	else if (starts_with_key(line, type))
		reader_reject(reader, "two keys on one line");
	else
		reader_accept(reader);
}

static void read_verbatim(struct reader *reader)
{
	for (;;) {
		reader->line = reader->stream.line;
		if (!stream_line(&reader->stream, &reader->text))
			return;
		if (reader->text.len)
			reader_list(reader, reader->text, DAISY_SCOPE_TREE);
	}
}

const struct format verbatim_format = { .name = "verbatim", .read = read_verbatim };

// SPDX-License-Identifier: GPL-2.0-only
#include "input/lines/any_line.h"
#include "input/reader/address.h"
#include "input/reader/line.h"

DECLARE_FORMAT(plain);
LINE_FORMATS(AS_DECLARATION)

static const struct format *const formats[] = { LINE_FORMATS(AS_POINTER) };

static bool reads_lines(const struct format *format)
{
	return format->read_line && format->matches;
}

/* Whatever --format says, the 0.0.0.0 of a hosts file's line is no key. */
static const struct format *format_of_line(const struct reader *reader, struct slice line)
{
	if (reader->is_format_named)
		return hosts_format.matches(reader, line) ? &hosts_format : NULL;
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i]->matches(reader, line))
			return formats[i];
	return NULL;
}

/* Accept @line if it is a key and nothing else, and leave what may be doubted to the formats. */
static bool read_bare(struct reader *reader, struct slice line)
{
	enum daisy_key_type type = reader_key_type(reader);

	if (type == DAISY_KEY_DOMAIN &&
	    (!slice_has(line, '.') || reader->line < reader->words_from))
		return false;
	if (reader_ends_with(reader, line) || entry_parse(&reader->entry, type, line.at, line.len))
		return false;
	reader_accept(reader);
	return true;
}

/* Of the blanks and the comment that @text starts with, or 0. A P2P line's name may look so too. */
static size_t comment_length(struct slice text)
{
	size_t at = 0;

	while (at < text.len && is_blank(text.at[at]))
		at++;
	if (!at || at == text.len || (text.at[at] != '#' && text.at[at] != ';'))
		return 0;
	text = slice_split(&text, '\n');
	return slice_has(text, ':') ? 0 : text.len;
}

/* Most lists are nothing but this, so it is done without first looking for the line's end. */
static void read_bare_ip4(struct reader *reader)
{
	for (;;) {
		struct slice window = stream_peek(&reader->stream);
		struct ip4_prefix prefix;
		size_t len = ip4_scan_prefix(window, &prefix);

		if (len && len < window.len && window.at[len] != '\n' &&
		    reader->format == &plain_format)
			len += comment_length(slice_head(slice_from(window, len), DAISY_TEXT_MAX));
		if (!len || len == window.len || window.at[len] != '\n')
			return;
		reader_accept_ip4_line(reader, prefix, len);
	}
}

static bool takes_plain_lines(const struct reader *reader)
{
	return !reads_lines(reader->format) || !reader->is_format_named;
}

/* A pattern for paths may start with a slash and a star too, but then no blank follows. */
static bool opens_comment(const struct reader *reader, struct slice line)
{
	if (*line.at != '/' || !slice_take(&line, "/*") ||
	    reader_key_type(reader) == DAISY_KEY_TEXT || reader->format == &adblock_format)
		return false;
	while (slice_take(&line, "*"))
		;
	return !line.len || is_blank(*line.at) || reader->format == &bind_format;
}

void read_any_line(struct reader *reader, struct slice line)
{
	const struct format *format = reader->format;

	if (line.len && opens_comment(reader, line)) {
		reader_pass_comments(reader, &line);
		if (line_is_comment(line))
			return;
	}
	if (!reads_lines(format) || !format->matches(reader, line)) {
		if (takes_plain_lines(reader) && read_bare(reader, line))
			return;
		format = format_of_line(reader, line);
	}
	if (!format && !takes_plain_lines(reader)) {
		reader_reject(reader, "not in the format that --format names");
		return;
	}
	reader->line_format_name = (format ?: &plain_format)->name;
	(format ?: &plain_format)->read_line(reader, line);
}

void read_lines(struct reader *reader)
{
	struct slice line;

	for (;;) {
		if (takes_plain_lines(reader) && reader_key_type(reader) == DAISY_KEY_IP)
			read_bare_ip4(reader);
		if (!reader_next_line(reader, &line))
			return;
		read_any_line(reader, line);
	}
}

// SPDX-License-Identifier: GPL-2.0-only
#include "input/reader/address.h"
#include "input/broken.h"
#include "input/reader/format.h"
#include "input/reader/line.h"
#include "input/recognise.h"

/* A row for each file in formats/. Where two would match, the earlier wins. */
/* clang-format off */
#define FORMATS(row) \
	row(plain) \
	row(csv) \
	row(tsv) \
	row(stix) \
	row(misp) \
	row(crowdsec) \
	row(json) \
	row(firewalld) \
	row(diff) \
	row(rir) \
	row(zeek) \
	row(tor) \
	row(ipset) \
	row(pf) \
	row(nft) \
	row(iptables) \
	row(mikrotik) \
	row(cisco) \
	row(nginx) \
	row(apache) \
	row(squid) \
	row(bind_acl) \
	row(suricata) \
	row(clash) \
	row(rpz) \
	row(access_log) \
	row(dshield) \
	row(ipfilter) \
	row(p2p) \
	row(hosts) \
	row(dnsmasq) \
	row(unbound) \
	row(bind) \
	row(adblock) \
	row(verbatim) \
	row(capture) \
	row(mmdb)
/* clang-format on */

#define AS_DECLARATION(id) DECLARE_FORMAT(id);
#define AS_POINTER(id) &id##_format,

FORMATS(AS_DECLARATION)

static const struct format *const formats[] = { FORMATS(AS_POINTER) };

/* Spamhaus publishes the same list as text and as JSON lines, so its name leaves the choice open. */
static const char either_format[] = "spamhaus";

static const struct format *find(const char *name)
{
	for (size_t i = 0; name && i < ARRAY_SIZE(formats); i++)
		if (!strcmp(name, formats[i]->name) || !strcmp(name, formats[i]->alias ?: ""))
			return formats[i];
	return NULL;
}

const char *format_name_at(size_t row)
{
	return row < ARRAY_SIZE(formats) ? formats[row]->name : NULL;
}

int format_check_name(const char *name)
{
	struct buffer known = {};

	if (!name || find(name) || !strcmp(name, either_format))
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		buffer_append(&known, ", ", i ? 2 : 0);
		buffer_append(&known, formats[i]->name, strlen(formats[i]->name));
	}
	report_error("there is no --format '%s'; choose from %.*s, %s", name, (int)known.size,
		     (const char *)known.data, either_format);
	buffer_free(&known);
	return -1;
}

struct votes {
	size_t lines;
	size_t matches;
	size_t matched[ARRAY_SIZE(formats)];
};

static void count_votes(struct reader *reader, struct votes *votes)
{
	struct slice text = stream_peek(&reader->stream), line;

	for (; votes->lines < SAMPLE_ROWS && line_sample(&text, &line); votes->lines++) {
		for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
			bool matches = formats[i]->matches && formats[i]->matches(reader, line);

			votes->matched[i] += matches;
			votes->matches += matches;
		}
	}
}

static const struct format *elect(struct reader *reader, bool needs_columns)
{
	struct votes votes = {};
	size_t best = 0;

	count_votes(reader, &votes);
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		/* Whoever names the key's column in a registry's file, say, takes it for a table. */
		if (votes.matched[i] && formats[i]->read)
			return reader->options->column && formats[i]->has_records ? &plain_format :
										    formats[i];
		if (votes.matched[i] > votes.matched[best])
			best = i;
	}
	return !needs_columns && 4 * votes.matches > votes.lines ? formats[best] : &plain_format;
}

static const struct format *by_start(struct reader *reader, struct slice start, bool is_binary)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i]->starts && formats[i]->is_binary == is_binary &&
		    formats[i]->starts(reader, start))
			return formats[i];
	return NULL;
}

static bool has_labels(struct slice text)
{
	struct slice line = slice_trim(slice_split(&text, '\n'));

	return slice_take(&line, "key,label,score") && slice_count(line, ',') == line.len;
}

static const struct format *recognise(struct reader *reader)
{
	const struct input_options *options = reader->options;
	struct slice start = slice_trim(stream_peek(&reader->stream));
	bool needs_columns = reader->fields || options->column || options->where.count;
	bool is_text = reader_key_type(reader) == DAISY_KEY_TEXT;
	const struct format *format;

	if (is_text && !needs_columns)
		return has_labels(start) ? &csv_format : &verbatim_format;
	format = by_start(reader, start, false);
	if (format)
		return format;
	return is_text ? &csv_format : elect(reader, needs_columns);
}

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
		if (reads_lines(formats[i]) && formats[i]->matches(reader, line))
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

static void read_any_line(struct reader *reader, struct slice line)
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

static void read_lines(struct reader *reader)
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

static void start_text(struct reader *reader)
{
	broken_check_bytes(reader);
	stream_start_text(&reader->stream, reader_key_type(reader) == DAISY_KEY_TEXT);
	if (!reader->format)
		reader->format = recognise(reader);
	broken_check_text(reader, reader->format->has_tags);
	if (hosts_format.starts(reader, stream_peek(&reader->stream)))
		reader_fail(reader,
			    "this is a hosts file, which lists names and not addresses; give --key domain");
}

static void check_options(struct reader *reader)
{
	const struct format *format = reader->format;

	if (reader->fields & ~(format->has_values ? ENTRY_VALUE : 0) && !format->has_fields)
		reader_fail(reader,
			    "the %s format has no column for a value, score or weight; use CSV rows that have one",
			    format->name);
	else if (reader->options->column && !format->has_fields && !format->has_names)
		reader_fail(reader, "the %s format has no columns; leave out --column",
			    format->name);
	else if (reader->options->where.count && !format->has_records)
		reader_fail(reader, "the %s format has no columns to choose by; leave out --where",
			    format->name);
}

void format_read(struct reader *reader)
{
	reader->read_any_line = read_any_line;
	reader->format = find(reader->options->format);
	reader->is_format_named = reader->format;
	if (!reader->format)
		reader->format = by_start(reader, reader->stream.window, true);
	if (!reader->format || !reader->format->is_binary)
		start_text(reader);
	if (!reader->stream.failed)
		check_options(reader);
	if (reader->stream.failed)
		return;

	reader->format_name = reader->format->name;
	if (reader->format->read)
		reader->format->read(reader);
	if (!reader->format->is_binary)
		read_lines(reader);
	reader_release(reader);
}

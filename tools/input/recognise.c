// SPDX-License-Identifier: GPL-2.0-only
#include "input/broken.h"
#include "input/lines/any_line.h"
#include "input/reader/line.h"
#include "input/recognise.h"
#include "input/table/table.h"

/* Where two would match, the earlier wins. */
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
	row(ipset) \
	row(pf) \
	row(nft) \
	row(mikrotik) \
	row(nginx) \
	row(apache) \
	row(squid) \
	row(bind_acl) \
	row(clash) \
	row(rpz) \
	LINE_FORMATS(row) \
	row(verbatim) \
	row(capture) \
	row(mmdb)
/* clang-format on */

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

/* Whether @line could be one of a plain list or of a table. */
static bool is_row(struct slice line, enum daisy_key_type type)
{
	struct slice item = line_take_item(&line);

	if (kind_of(item) != KIND_NONE || address_is_integer(item) ||
	    (!line.len && !domain_check(item)))
		return true;
	while ((item = line_take_item(&line)).len)
		if (kind_is(item, type))
			return true;
	return false;
}

/* A line that nobody can read has no vote, and so a preamble of any length has none. */
static void count_votes(struct reader *reader, struct votes *votes)
{
	struct slice text = stream_peek(&reader->stream), line;

	while (votes->lines < SAMPLE_ROWS && line_sample(&text, &line)) {
		const size_t before = votes->matches;

		for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
			bool matches = formats[i]->matches && formats[i]->matches(reader, line);

			votes->matched[i] += matches;
			votes->matches += matches;
		}
		votes->lines += votes->matches > before || is_row(line, reader_key_type(reader));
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
	/* What no other format matches may still turn out to be CSV, unless --format says otherwise. */
	if (reader->format == &plain_format)
		table_read(reader, reader->is_format_named ? "" : table_delimiters(reader));
	else if (reader->format->read)
		reader->format->read(reader);
	if (!reader->format->is_binary)
		read_lines(reader);
	reader_release(reader);
}

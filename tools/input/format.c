// SPDX-License-Identifier: GPL-2.0-only
#include "input/address.h"
#include "input/feed.h"
#include "input/format.h"
#include "input/plain.h"

/* Spamhaus publishes the same list as text and as JSON lines. */
static void read_spamhaus(struct reader *reader)
{
	bool is_json = json_starts(slice_trim(stream_peek(&reader->stream)));

	(is_json ? json_format : plain_format).read(reader);
}

static const struct format spamhaus_format = { .name = "spamhaus", .read = read_spamhaus };

/* Where two would claim a line, the earlier gets it. */
static const struct format *const formats[] = {
	&plain_format,	  &csv_format,	   &tsv_format,	     &json_format,	 &spamhaus_format,
	&ipset_format,	  &nft_format,	   &rpz_format,	     &access_log_format, &dshield_format,
	&ipfilter_format, &p2p_format,	   &hosts_format,    &dnsmasq_format,	 &unbound_format,
	&bind_format,	  &adblock_format, &verbatim_format, &capture_format,
};

/* Names that people know, for what another format reads. */
static const struct {
	const char *name;
	const struct format *format;
} aliases[] = {
	{ "wildcard", &plain_format },
	{ "jsonl", &json_format },
	{ "nftables", &nft_format },
	{ "pcapng", &capture_format },
};

static const struct format *find(const char *name)
{
	for (size_t i = 0; name && i < ARRAY_SIZE(formats); i++)
		if (!strcmp(name, formats[i]->name))
			return formats[i];
	for (size_t i = 0; name && i < ARRAY_SIZE(aliases); i++)
		if (!strcmp(name, aliases[i].name))
			return aliases[i].format;
	return NULL;
}

int format_check_name(const char *name)
{
	struct buffer known = {};

	if (!name || find(name))
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		buffer_append(&known, ", ", i ? 2 : 0);
		buffer_append(&known, formats[i]->name, strlen(formats[i]->name));
	}
	report_error("there is no --format '%s'; choose from %.*s", name, (int)known.size,
		     (const char *)known.data);
	buffer_free(&known);
	return -1;
}

struct votes {
	size_t lines;
	size_t claims;
	size_t claimed[ARRAY_SIZE(formats)];
};

static void count_votes(struct reader *reader, struct votes *votes)
{
	struct slice text = stream_peek(&reader->stream), line;

	for (; votes->lines < FORMAT_SAMPLE_ROWS && plain_sample_line(&text, &line);
	     votes->lines++) {
		for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
			bool claims = formats[i]->claims && formats[i]->claims(reader, line);

			votes->claimed[i] += claims;
			votes->claims += claims;
		}
	}
}

static const struct format *elect(struct reader *reader, bool needs_columns)
{
	struct votes votes = {};
	size_t best = 0;

	count_votes(reader, &votes);
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		if (votes.claimed[i] && formats[i]->read)
			return formats[i];
		if (votes.claimed[i] > votes.claimed[best])
			best = i;
	}
	return !needs_columns && 4 * votes.claims > votes.lines ? formats[best] : &plain_format;
}

static const struct format *recognise(struct reader *reader)
{
	struct slice start = slice_trim(stream_peek(&reader->stream));
	bool needs_columns = reader->fields || reader->options->column;

	if (reader_key_type(reader) == DAISY_KEY_TEXT && !needs_columns)
		return table_has_labels(start) ? &csv_format : &verbatim_format;
	if (json_starts(start))
		return &json_format;
	if (reader_key_type(reader) == DAISY_KEY_TEXT)
		return &csv_format;
	if (slice_starts(start, "[Adblock") || slice_starts(start, "[uBlock"))
		return &adblock_format;
	return elect(reader, needs_columns);
}

static const struct format *claimant(const struct reader *reader, struct slice line)
{
	if (reader->options->format)
		return hosts_is_sinkhole(line) ? &hosts_format : NULL;
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i]->read_line && formats[i]->claims(reader, line))
			return formats[i];
	return NULL;
}

/* Most lists are nothing but this, so it is done without first looking for the line's end. */
static void read_bare_ip4(struct reader *reader)
{
	for (;;) {
		struct slice window = stream_peek(&reader->stream);
		u32 address;
		size_t len = ip4_scan(window, &address);

		if (!len || len == window.len || window.at[len] != '\n')
			return;
		reader->line = reader->stream.line;
		stream_take(&reader->stream, len + 1, 1);
		entry_clear(&reader->entry);
		reader->entry.key.ip4 = address;
		reader->entry.last.ip4 = address;
		reader_accept(reader);
	}
}

static bool takes_plain_lines(const struct reader *reader)
{
	return !reader->format->read_line || !reader->options->format;
}

void format_read_line(struct reader *reader, struct slice line)
{
	const struct format *format = reader->format;

	if (!format->read_line || !format->claims(reader, line)) {
		if (takes_plain_lines(reader) && plain_read_bare(reader, line))
			return;
		format = claimant(reader, line);
	}
	if (format)
		format->read_line(reader, line);
	else if (takes_plain_lines(reader))
		plain_read_line(reader, line);
	else
		reader_reject(reader, "not in the format that --format names");
}

void format_read_lines(struct reader *reader)
{
	struct slice line;

	for (;;) {
		if (takes_plain_lines(reader) && reader_key_type(reader) == DAISY_KEY_IP)
			read_bare_ip4(reader);
		if (!reader_next_line(reader, &line))
			return;
		format_read_line(reader, line);
	}
}

static void start_text(struct reader *reader)
{
	feed_check_bytes(reader);
	stream_start_text(&reader->stream, reader_key_type(reader) == DAISY_KEY_TEXT);
	feed_check_text(reader);
	if (reader_key_type(reader) == DAISY_KEY_IP && hosts_starts(stream_peek(&reader->stream)))
		reader_fail(reader,
			    "this is a hosts file, which lists names and not addresses; give --key domain");
	if (!reader->format)
		reader->format = recognise(reader);
}

void format_read(struct reader *reader)
{
	const struct format *format;

	reader->format = find(reader->options->format);
	if (!reader->format && capture_starts(reader->stream.window))
		reader->format = &capture_format;
	if (reader->format != &capture_format)
		start_text(reader);
	if (reader->stream.failed)
		return;

	format = reader->format;
	if (reader->fields && !format->has_fields)
		reader_fail(reader,
			    "the %s format has no column for a value, score or weight; use CSV rows that have one",
			    format->name);
	else if (reader->options->column && !format->has_fields && !format->has_names)
		reader_fail(reader, "the %s format has no columns; leave out --column",
			    format->name);
	else
		(format->read ?: format_read_lines)(reader);
}

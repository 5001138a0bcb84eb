// SPDX-License-Identifier: GPL-2.0-only
/* Files for Zeek's intelligence framework: tabs, a "#fields" header, and a type for each key. */
#include "input/reader/format.h"
#include "input/reader/line.h"
#include "input/table/table.h"
#include "input/reader/words.h"

struct intel {
	struct row row;
	size_t indicator;
	size_t type;
	size_t whitelist;
	size_t remove;
	size_t value;
};

static bool matches_zeek(const struct reader *reader, struct slice line)
{
	return text_holds(line, "\tIntel::");
}

static unsigned int kind_of_type(struct slice type)
{
	slice_take(&type, "Intel::");
	if (word_is(type, "ADDR", "SUBNET"))
		return DAISY_KEY_IP;
	if (word_is(type, "FILE_HASH", "CERT_HASH"))
		return DAISY_KEY_HEX;
	if (slice_is(type, "URL"))
		return DAISY_KEY_TEXT;
	return slice_is(type, "DOMAIN") ? DAISY_KEY_DOMAIN : KIND_OTHER;
}

static void read_header(struct reader *reader, struct intel *intel, struct slice titles)
{
	const struct row *header = &intel->row;
	const char *value = reader->options->value_column;

	row_cut(&intel->row, slice_trim(titles), '\t');
	intel->indicator = table_column(reader, header, "Zeek", slice_of("indicator"));
	intel->type = table_column(reader, header, "Zeek", slice_of("indicator_type"));
	intel->whitelist = table_titled(header, slice_of("meta.whitelist"));
	intel->remove = table_titled(header, slice_of("meta.remove"));
	if (reader->fields)
		intel->value = table_column(reader, header, "--value-column",
					    slice_of(value ?: "meta.source"));
	for (size_t i = 0; i < reader->options->where.count; i++)
		reader->conditions[i].is_placed = false;
	table_place_conditions(reader, header);
}

static void read_item(struct reader *reader, const struct intel *intel)
{
	const struct row *row = &intel->row;
	struct slice type = row_cell(row, intel->type), value = row_cell(row, intel->value);
	const char *reason = NULL;

	if (!slice_starts(type, "Intel::")) {
		reader_reject(reader, "the indicator has no type");
		return;
	}
	if (!table_selects(reader, row) ||
	    !reader_parse_kind(reader, row_cell(row, intel->indicator), kind_of_type(type)))
		return;
	if (reader->fields)
		reason = entry_set_value(&reader->entry, value.at, value.len);
	if (reason)
		reader_reject(reader, reason);
	else if (slice_is(row_cell(row, intel->remove), "T"))
		reader_obey(reader, VERDICT_UNDO);
	else
		reader_obey(reader, verdict_of(row_cell(row, intel->whitelist), TITLE_IF_ALLOWED));
}

static void read_zeek(struct reader *reader)
{
	struct intel *intel = xcalloc(1, sizeof(*intel));
	bool has_header = false;

	for (reader->line = reader->stream.line; stream_line(&reader->stream, &reader->text);
	     reader->line = reader->stream.line) {
		struct slice line = slice_trim(reader->text);

		if (slice_take(&line, "#fields")) {
			read_header(reader, intel, line);
			has_header = true;
		} else if (!line_is_comment(line)) {
			if (!has_header)
				read_header(reader, intel,
					    slice_of("indicator\tindicator_type\tmeta.source"));
			has_header = true;
			row_cut(&intel->row, line, '\t');
			read_item(reader, intel);
		}
	}
	free(intel);
}

DEFINE_FORMAT(zeek) = {
	.name = "zeek",
	.matches = matches_zeek,
	.read = read_zeek,
	.has_values = true,
	.has_records = true,
};

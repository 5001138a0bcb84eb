// SPDX-License-Identifier: GPL-2.0-only
/*
 * What the regional registries have delegated:
 *
 *	2|ripencc|20260101|3|19830705|20260101|+0100		3 records follow
 *	ripencc|*|ipv4|*|1|summary
 *	ripencc|ZZ|ipv4|198.51.100.0|256|20200101|allocated	256 addresses
 *	ripencc|ZZ|ipv6|2001:db8::|32|20200101|assigned		a /32
 *	ripencc|ZZ|asn|64496|1|20200101|allocated
 */
#include "input/reader/format.h"
#include "input/table/table.h"
#include "input/reader/words.h"

enum {
	REGISTRY,
	COUNTRY,
	TYPE,
	START,
	SIZE,
	DATE,
	STATUS
};

static const char titles[] = "registry|country|type|start|value|date|status|holder";

struct delegations {
	struct row row;
	size_t value;
	bool takes_unused; /* --where chooses by status */
	u64 promised;
	u64 records;
};

/* A spreadsheet saves other delimiters than the bar, and may add quotes. */
static char delimiter_of(struct slice line)
{
	size_t at = slice_find_any(line, "|,;\t");

	return (char)(at < line.len ? line.at[at] : '|');
}

static struct slice take_cell(struct slice *line, char delimiter)
{
	return slice_unquote(slice_trim(slice_split(line, delimiter)));
}

static bool matches_rir(const struct reader *reader, struct slice line)
{
	char delimiter = delimiter_of(line);

	take_cell(&line, delimiter);
	if (take_cell(&line, delimiter).len > 2 ||
	    !word_is(take_cell(&line, delimiter), "ipv4", "ipv6", "asn"))
		return false;
	if (delimiter == '|')
		return slice_count(line, '|') >= 2;
	for (int column = START; column < STATUS; column++)
		take_cell(&line, delimiter);
	return word_is(take_cell(&line, delimiter), "allocated", "assigned");
}

static void read_record(struct reader *reader, const struct delegations *file)
{
	const struct row *row = &file->row;
	struct slice type = row_cell(row, TYPE), value = row_cell(row, file->value);
	const char *reason = NULL;

	if (row->count <= STATUS || !word_is(type, "ipv4", "ipv6", "asn")) {
		reader_reject(reader, "not a whole record of a registry");
		return;
	}
	if (!table_selects(reader, row))
		return;
	if (slice_is(type, "asn") ||
	    (!file->takes_unused &&
	     word_is(row_cell(row, STATUS), "available", "reserved", "ianapool", "ietf"))) {
		reader_skip(reader, KIND_VOID);
		return;
	}
	if (!reader_join(reader, row_cell(row, START), slice_is(type, "ipv4") ? '+' : '/',
			 row_cell(row, SIZE)))
		return;
	if (reader->fields & ENTRY_VALUE)
		reason = entry_set_value(&reader->entry, value.at, value.len);
	if (reason)
		reader_reject(reader, reason);
	else
		reader_accept(reader);
}

static void choose_columns(struct reader *reader, struct delegations *file)
{
	const struct input_options *options = reader->options;

	row_cut(&file->row, slice_of(titles), '|');
	for (size_t i = 0; i < options->where.count; i++)
		if (slice_is(reader->conditions[i].column, "cc"))
			reader->conditions[i].column = slice_of("country");
	table_place_conditions(reader, &file->row);
	for (size_t i = 0; i < options->where.count; i++)
		file->takes_unused |= reader->conditions[i].place == STATUS;
	file->value = table_column(reader, &file->row, "--value-column",
				   slice_of(options->value_column ?: "country"));
}

static void read_rir(struct reader *reader)
{
	struct delegations *file = xcalloc(1, sizeof(*file));
	struct slice line;
	u32 count;

	choose_columns(reader, file);
	while (reader_next_line(reader, &line)) {
		row_cut(&file->row, line, delimiter_of(line));
		/* An empty row, or a title. */
		if (row_filled(&file->row) <= !file->records)
			continue;
		if (slice_starts_with_any(row_cell(&file->row, 0), "0123456789") &&
		    slice_number(row_cell(&file->row, 3), &count)) {
			file->promised += count;
		} else if (!slice_is(row_cell(&file->row, DATE), "summary")) {
			file->records++;
			read_record(reader, file);
		}
	}
	if (file->records < file->promised && !reader->options->force_feed &&
	    !reader->stream.failed)
		reader_fail(reader,
			    "the header counts %llu records, but there are %llu, so the file is truncated; fetch it again, or give --force=feed for an excerpt",
			    file->promised, file->records);
	free(file);
}

DEFINE_FORMAT(rir) = {
	.name = "rir",
	.alias = "delegated",
	.matches = matches_rir,
	.read = read_rir,
	.has_values = true,
	.has_records = true,
};

// SPDX-License-Identifier: GPL-2.0-only
#include "input/reader/line.h"
#include "input/table/table.h"

bool table_is_comment(const struct table *table, struct slice text)
{
	if (reader_key_type(table->reader) == DAISY_KEY_TEXT)
		return slice_starts(text, "# ");
	while (text.len && *text.at == ' ')
		text = slice_from(text, 1);
	/* Where semicolons part cells, a first cell may be empty. */
	if (table->delimiter == ';' && table->key && slice_starts(text, ";"))
		return slice_starts(text, "; ");
	/* A spreadsheet quotes a comment that holds a delimiter. */
	return line_is_comment(text) || (*text.at == '"' && slice_starts(text, "\"#"));
}

bool table_sample_row(struct table *table, struct slice *text)
{
	while (text->len) {
		if (table_is_comment(table, *text)) {
			slice_split(text, '\n');
			continue;
		}
		row_cut(&table->row, *text, table->delimiter);
		*text = slice_from(*text, table->row.len + 1);
		if (row_filled(&table->row))
			return true;
	}
	return false;
}

bool table_cell_holds(struct slice cell, enum daisy_key_type type)
{
	cell = slice_unquote(cell);
	return kind_is(kind_unwrap(cell, type), type) ||
	       (slice_find_any(cell, " ,;|") < cell.len && line_count_keys(cell, type) > 1);
}

size_t table_titled(const struct row *header, struct slice title)
{
	for (size_t i = 0; i < header->count; i++)
		if (title_equals(row_cell(header, i), title))
			return i;
	return NO_COLUMN;
}

size_t table_column(struct reader *reader, const struct row *header, const char *option,
		    struct slice name)
{
	size_t column;
	u32 number;

	if (reader->stream.failed)
		return 0;
	if (slice_number(name, &number)) {
		if (number && number <= INPUT_COLUMNS_MAX)
			return number - 1;
		reader_fail(reader, "%s counts from 1 to %d", option, INPUT_COLUMNS_MAX);
		return 0;
	}
	column = table_titled(header, name);
	if (column != NO_COLUMN)
		return column;
	if (slice_is(name, "country") && table_titled(header, slice_of("geoname_id")) != NO_COLUMN)
		reader_fail(reader,
			    "GeoLite2's CSV has a number for each country, which its file of locations explains; choose by geoname_id, or give the .mmdb file, which has the codes");
	else if (header->count)
		reader_fail(reader, "no column is called '%s'; give %s one of '%.*s'",
			    slice_excerpt(name).text, option, (int)min(header->text.len, 400U),
			    header->text.at);
	else
		reader_fail(reader, "no header names a column '%s'; give %s a number",
			    slice_excerpt(name).text, option);
	return 0;
}

size_t table_column_of(const struct row *header, const struct condition *condition)
{
	size_t column = NO_COLUMN;
	int best = 0;

	for (size_t i = 0; i < header->count; i++) {
		int rating = condition_rate_title(condition, row_cell(header, i));

		column = rating > best ? i : column;
		best = max(best, rating);
	}
	return column;
}

void table_place_conditions(struct reader *reader, const struct row *header)
{
	for (size_t i = 0; i < reader->options->where.count; i++) {
		struct condition *condition = &reader->conditions[i];

		if (condition->is_placed)
			continue;
		condition->place = table_column_of(header, condition);
		if (condition->place == NO_COLUMN)
			condition->place =
				table_column(reader, header, "--where", condition->column);
		condition->is_placed = true;
	}
}

static struct slice cell_for(struct condition *condition, const void *row)
{
	condition->is_found |= condition->place < ((const struct row *)row)->count;
	return row_cell(row, condition->place);
}

bool table_selects(struct reader *reader, const struct row *row)
{
	return reader_selects(reader, cell_for, row);
}

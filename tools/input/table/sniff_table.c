// SPDX-License-Identifier: GPL-2.0-only
/*
 * Finding a table's delimiter, key column and header. Each delimiter is tried
 * on the first rows, and the one that lays bare the most keys in one column is
 * right. The header is then the last row of words above the first key.
 */
#include "input/reader/address.h"
#include "input/reader/line.h"
#include "input/table/table.h"

#define TITLE_ROWS_MAX 30

static bool is_key(const struct table_sample *sample, struct slice cell, enum daisy_key_type type)
{
	if (sample->counts_any_kind)
		return kind_of(slice_unquote(cell)) != KIND_NONE;
	return table_cell_holds(cell, type);
}

static void count_keys(struct table *table, char delimiter, struct table_sample *sample)
{
	struct slice text = stream_peek(&table->reader->stream);
	enum daisy_key_type type = reader_key_type(table->reader);
	const struct row *row = &table->row;

	*sample = (struct table_sample){ delimiter, table->sample.counts_any_kind };
	table->delimiter = delimiter;
	/* So that a row which starts with a semicolon is looked at. */
	table->key = 1;
	for (; sample->rows < SAMPLE_ROWS && table_sample_row(table, &text); sample->rows++) {
		sample->parted += row->count > 1 && (type == DAISY_KEY_TEXT || delimiter != '|' ||
						     !kind_is_pattern(slice_trim(row->text)));
		sample->quoted += row->has_quotes;
		if (type == DAISY_KEY_TEXT || (row->count == 1 && delimiter != ROW_PLAIN))
			continue;
		for (size_t i = 0; i < row->count; i++)
			sample->keys[i] += is_key(sample, row_cell(row, i), type);
	}
	for (size_t i = 0; i < INPUT_COLUMNS_MAX; i++)
		if (sample->keys[i] > sample->keys[sample->best])
			sample->best = i;
}

static bool is_better(const struct table_sample *a, const struct table_sample *b)
{
	if (a->keys[a->best] != b->keys[b->best])
		return a->keys[a->best] > b->keys[b->best];
	return a->quoted > b->quoted || (!a->keys[a->best] && a->parted > b->parted);
}

/* Whether delimiters do part the rows, and do not merely occur in comments. */
static bool is_delimited(const struct table_sample *best, const struct table_sample *plain)
{
	size_t keys = best->keys[best->best];

	if (!keys && !plain->keys[plain->best])
		return 2 * best->parted > best->rows;
	if (2 * plain->keys[0] > keys && 2 * best->keys[0] <= plain->keys[0])
		return false;
	return 2 * keys > plain->keys[plain->best];
}

static void try_delimiters(struct table *table, const char *delimiters)
{
	struct table_sample best = { .counts_any_kind = table->sample.counts_any_kind }, tried;

	for (const char *at = delimiters; *at; at++) {
		count_keys(table, *at, &tried);
		if (is_better(&tried, &best))
			best = tried;
	}
	count_keys(table, ROW_PLAIN, &tried);
	if (reader_key_type(table->reader) == DAISY_KEY_TEXT)
		best.delimiter = (char)(best.delimiter ?: *delimiters);
	else if (!is_delimited(&best, &tried))
		best = tried;
	table->sample = best;
}

static void choose_delimiter(struct table *table, const char *delimiters)
{
	struct table_sample *sample = &table->sample;

	try_delimiters(table, delimiters);
	/* The wanted keys may come further down. */
	if (!sample->keys[sample->best] && reader_key_type(table->reader) != DAISY_KEY_TEXT) {
		sample->counts_any_kind = true;
		try_delimiters(table, delimiters);
	}
	/* A sentence or two that mention an address are no table. */
	if (sample->delimiter == ROW_PLAIN &&
	    sample->keys[sample->best] <= max(sample->rows / 2, 1U))
		sample->best = 0;
	table->delimiter = sample->delimiter;
	table->key = sample->best;
}

static bool holds_title(const struct row *row, struct slice name)
{
	u32 number;

	return name.len && !slice_number(name, &number) && table_titled(row, name) != NO_COLUMN;
}

static bool holds_wanted_title(const struct table *table, const struct row *row)
{
	const struct reader *reader = table->reader;
	struct slice key = slice_of(reader->options->column ?: "");
	u32 number;

	for (size_t i = 0; i < reader->options->where.count; i++)
		if (!slice_number(reader->conditions[i].column, &number) && row->count > 1 &&
		    table_column_of(row, &reader->conditions[i]) != NO_COLUMN)
			return true;
	return holds_title(row, key) ||
	       holds_title(row, slice_head(key, slice_find_any(key, ",-/+"))) ||
	       holds_title(row, slice_of(reader->options->value_column ?: ""));
}

static bool needs_number(const struct table *table)
{
	return table->reader->fields & (ENTRY_SCORE | ENTRY_WEIGHT);
}

static bool holds_number(const struct row *row)
{
	for (size_t i = 0; i < row->count; i++) {
		struct slice cell = row_cell(row, i);

		if (slice_starts_with_any(cell, "0123456789.-+") || slice_is(cell, "nan"))
			return true;
	}
	return false;
}

/* Any text could be a key, so only its neighbours can show that a row is a header. */
static bool is_text_header(const struct table *table)
{
	const struct row *row = &table->row;

	if (row_filled(row) < 2)
		return false;
	if (needs_number(table))
		return !holds_number(row);
	return title_names_key(row_cell(row, 0), true);
}

static bool holds_key(const struct row *row)
{
	for (size_t i = 0; i < row->count; i++)
		if (kind_of(row_cell(row, i)) != KIND_NONE)
			return true;
	return false;
}

static bool is_header(const struct table *table)
{
	struct slice title = row_cell(&table->row, table->key);

	if (reader_key_type(table->reader) == DAISY_KEY_TEXT)
		return holds_wanted_title(table, &table->row) || is_text_header(table);
	if (holds_key(&table->row) || kind_is_pattern(slice_trim(table->row.text)))
		return false;
	if (holds_wanted_title(table, &table->row))
		return true;
	if (table->delimiter == ROW_PLAIN && !table->key && !table->reader->fields)
		return title_names_key(title, false) ||
		       (table->row.count > 1 && title_role(title) == TITLE_START);
	return table->row.count > max(table->key, 1U) || title_names_key(title, false);
}

/* A damaged key ends the titles too, so that it is reported. */
static bool is_data(const struct table *table)
{
	enum daisy_key_type type = reader_key_type(table->reader);
	struct slice key = row_cell(&table->row, table->key);

	if (type == DAISY_KEY_TEXT && table->header.count)
		return !needs_number(table) || !is_header(table);
	if (type == DAISY_KEY_TEXT)
		return row_filled(&table->row) > 1 && !table->reader->options->column &&
		       !is_header(table);
	if (is_key(&table->sample, key, type) ||
	    (title_names_key(row_cell(&table->header, table->key), false) &&
	     holds_key(&table->row)))
		return true;
	if (type == DAISY_KEY_IP)
		return (address_is_attempted(key) && !slice_has(key, ' ')) ||
		       (address_is_integer(row_cell(&table->row, 0)) &&
			address_is_integer(row_cell(&table->row, 1)));
	if (type == DAISY_KEY_HEX && key.len && !table->reader->fields) {
		struct entry entry;

		return !entry_parse(&entry, type, key.at, key.len);
	}
	return false;
}

/* Some feeds put their header in a comment. That counts only if a title is asked for. */
static void find_commented_header(struct table *table, struct slice text)
{
	while (text.len && !table->header.count) {
		struct slice line = slice_trim(slice_split(&text, '\n'));

		if (!slice_take(&line, "#"))
			continue;
		row_cut(&table->header, slice_trim(line), table->delimiter);
		if (table->header.count < 2 || !holds_wanted_title(table, &table->header))
			table->header.count = 0;
	}
}

/* Returns the text that follows the header. */
static struct slice find_header(struct table *table)
{
	struct slice all = stream_peek(&table->reader->stream), text = all, body = all;

	for (size_t rows = 0; table_sample_row(table, &text); rows++) {
		if (rows == TITLE_ROWS_MAX || is_data(table))
			break;
		/* Words further down are a bad row, if the header has been seen for sure. */
		if (!is_header(table) ||
		    title_names_key(row_cell(&table->header, table->key), true) ||
		    holds_wanted_title(table, &table->header))
			continue;
		row_cut(&table->header, table->row.text, table->delimiter);
		body = text;
	}
	/* A title that a spreadsheet has padded to the table's width. */
	if (table->header.count > 1 && row_filled(&table->header) == 1 &&
	    !title_names_key(row_cell(&table->header, 0), false) &&
	    !holds_wanted_title(table, &table->header))
		table->header.count = 0;
	if (!table->header.count)
		find_commented_header(table, slice_head(all, text.at - all.at));
	return body;
}

/* Whether names of one label are the rule in this list, and else where its titles end. */
static void sniff_words(struct table *table, struct slice rows)
{
	struct reader *reader = table->reader;
	const char *start = reader->stream.window.at;
	size_t words = 0, count = 0;

	reader->words_from = table->header.count ? 1 : 0;
	for (; count < SAMPLE_ROWS && table_sample_row(table, &rows); count++) {
		struct slice key = row_cell(&table->row, table->key);
		struct slice above = { start, table->row.text.at - start };

		words += !slice_has(key, '.') && kind_of(key) == KIND_NONE && !domain_check(key);
		if (!reader->words_from && kind_is(key, DAISY_KEY_DOMAIN))
			reader->words_from = reader->stream.line + slice_count(above, '\n');
	}
	reader->takes_any_word = 2 * words > count;
}

void sniff_table(struct table *table, const char *delimiters)
{
	struct reader *reader = table->reader;
	struct stream *stream = &reader->stream;
	struct slice body, titles;

	table->header.text = slice_of("");
	choose_delimiter(table, delimiters);
	body = find_header(table);
	columns_choose(table, body);
	if (stream->failed)
		return;

	if (reader_key_type(reader) == DAISY_KEY_DOMAIN)
		sniff_words(table, body);
	if (reader_key_type(reader) != DAISY_KEY_TEXT)
		table->key_title = slice_excerpt(row_cell(&table->header, table->key));
	table->header.count = 0;
	titles = slice_head(stream->window, body.at - stream->window.at);
	stream_take(stream, titles.len, slice_count(titles, '\n'));
}

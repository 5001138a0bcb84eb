// SPDX-License-Identifier: GPL-2.0-only
#include "input/lines/any_line.h"
#include "input/reader/address.h"
#include "input/reader/line.h"
#include "input/table/table.h"

/* URLs hold commas that nobody quotes: cells beyond the table's width are the key's. */
static void rejoin_text_key(const struct table *table, struct row *row)
{
	struct slice *key = &row->cells[table->key];
	size_t surplus = row->count - table->width;

	if (row->count <= table->width || table->key >= table->width || row->has_quotes)
		return;
	key->len = key[surplus].at + key[surplus].len - key->at;
	memmove(key + 1, key + 1 + surplus, (table->width - table->key - 1) * sizeof(*key));
	row->count = table->width;
}

static const char *parse_label(struct entry *entry, struct slice label)
{
	static const char *const keys[] = { "1", "1.0", NULL };
	static const char *const traffic[] = { "0", "0.0", "-1", "-1.0", NULL };

	entry->is_traffic = slice_is_any(label, traffic);
	if (!entry->is_traffic && !slice_is_any(label, keys))
		return "the label is neither 1 for a key nor 0 for traffic";
	return NULL;
}

static const char *parse_fields(const struct table *table, struct entry *entry)
{
	const struct row *row = &table->row;
	const char *reason = NULL;
	struct slice cell;

	if (table->label != NO_COLUMN)
		reason = parse_label(entry, row_cell(row, table->label));
	if (!reason && table->value != NO_COLUMN) {
		cell = row_cell(row, table->value);
		reason = entry_set_value(entry, cell.at, cell.len);
	}
	if (!reason && table->score != NO_COLUMN) {
		cell = row_cell(row, table->score);
		reason = entry_set_score(entry, cell.at, cell.len);
	}
	if (!reason && table->weight != NO_COLUMN)
		reason = entry_set_weight(entry, row_cell(row, table->weight).at,
					  row_cell(row, table->weight).len);
	return reason;
}

static bool needs_only_first_column(const struct table *table)
{
	const struct reader *reader = table->reader;

	return !table->key && !reader->fields && !table->key_joint && table->label == NO_COLUMN &&
	       !reader->options->column && !reader->options->where.count;
}

/* Hand on the key that was just parsed, with what the rest of its row says. */
static void finish_key(struct table *table, enum verdict verdict)
{
	struct reader *reader = table->reader;
	const char *reason = verdict > VERDICT_BLOCK ? NULL : parse_fields(table, &reader->entry);

	if (reason)
		reader_reject(reader, reason);
	else if (reader->role == ROLE_TRAFFIC && table->label != NO_COLUMN &&
		 !reader->entry.is_traffic)
		reader_skip(reader, KIND_VOID);
	else
		reader_obey(reader, verdict);
}

static bool is_one_word(struct slice cell)
{
	for (size_t i = 0; i < cell.len; i++) {
		char c = cell.at[i];

		if ((u8)c <= ',' || c == ';' || c == '|')
			return false;
	}
	return true;
}

static void read_cell(struct table *table, struct slice cell, enum verdict verdict)
{
	struct reader *reader = table->reader;
	enum daisy_key_type type = reader_key_type(reader);
	struct slice rest = cell, first;

	if (verdict == VERDICT_ALLOW && reader_skips_pattern(reader, cell, true))
		return;
	if (type == DAISY_KEY_IP && *cell.at == '!') {
		cell = slice_from(cell, 1);
		verdict = max_t(enum verdict, verdict, VERDICT_ALLOW);
	} else if (type != DAISY_KEY_TEXT && !is_one_word(cell)) {
		if (line_count_keys(cell, type) > 1 &&
		    (slice_find_any(cell, ",;|") < cell.len || !line_may_be_range(cell))) {
			while ((first = line_take_item(&rest)).len)
				if (reader_parse(reader, first))
					finish_key(table, verdict);
			return;
		}
		first = line_field(&rest);
		if (!line_next_field(&rest))
			cell = first;
	}
	if (reader_parse_unmarked(reader, cell))
		finish_key(table, verdict);
}

/* An empty cell says that there is no more to the key; a missing end, that the row is cut. */
static bool is_single(const struct table *table)
{
	return (table->key_end < table->row.count || table->key_joint == '/') &&
	       !reader_ends_with(table->reader, table->row.text);
}

static void read_range(struct table *table, enum verdict verdict)
{
	struct slice start = row_cell(&table->row, table->key);
	struct slice end = row_cell(&table->row, table->key_end);

	if (start.len && (slice_has(start, '/') || (!end.len && is_single(table))))
		read_cell(table, start, verdict);
	else if (reader_join(table->reader, start, table->key_joint, end))
		finish_key(table, verdict);
}

static void read_keys(struct table *table, enum verdict verdict)
{
	struct reader *reader = table->reader;
	bool is_text = reader_key_type(reader) == DAISY_KEY_TEXT, has_key = false;
	const struct row *row = &table->row;

	for (size_t i = table->key; i < row->count; i++) {
		struct slice cell;

		if (table->uses[i] != COLUMN_KEY)
			continue;
		cell = is_text ? row->cells[i] : row_cell(row, i);
		if (cell.len)
			read_cell(table, cell, verdict);
		has_key |= cell.len;
	}
	for (size_t i = 0; !has_key && i < row->count; i++) {
		unsigned int kind = kind_of(row_cell(row, i));

		has_key = kind != KIND_NONE && kind != reader_key_type(reader);
		if (has_key)
			reader_skip(reader, kind);
	}
	if (!has_key)
		reader_reject(reader, "the key's column is empty");
}

static bool is_stray_key(const struct table *table, struct slice cell)
{
	enum daisy_key_type type = reader_key_type(table->reader);

	if (cell.len < 3 ||
	    (type == DAISY_KEY_IP && !address_is_attempted(kind_unwrap(cell, type))))
		return false;
	return table_cell_holds(cell, type) &&
	       !title_equals(cell, row_cell(&table->row, table->key));
}

static void meet_stray_key(struct table *table, size_t column)
{
	struct reader *reader = table->reader;

	if (table->sample.counts_any_kind && !reader->stats.accepted &&
	    !table_cell_holds(row_cell(&table->row, table->key), reader_key_type(reader))) {
		swap(table->uses[table->key], table->uses[column]);
		table->key = column;
		table->sample.counts_any_kind = false;
	} else if (table->sample.counts_any_kind && reader_key_type(reader) != DAISY_KEY_IP) {
		return;
	} else if (!table->names_key[table->key] || table->names_key[column]) {
		columns_refuse_rival(table, column);
	} else {
		table->uses[column] = COLUMN_REMARK;
		if (!reader->options->quiet)
			report_warning("%s:%u: column %zu holds keys too, but only column %zu is titled and read as the key's",
				       reader->stream.title, reader->line, column + 1,
				       table->key + 1);
	}
}

/* "OK", or "REJECT" and a reason; but not "OK Telecom". */
static enum verdict verdict_of_verb(struct slice cell)
{
	enum verdict verdict = line_verdict_of(slice_word(&cell), slice_of(""));

	return verdict == VERDICT_BLOCK || line_is_comment(slice_trim(cell)) ? verdict :
									       VERDICT_NONE;
}

/* Look at the cells that nothing else reads. */
static enum verdict read_remarks(struct table *table)
{
	const struct row *row = &table->row;
	enum verdict verdict = VERDICT_NONE;
	size_t verb = table->has_tabbed_verbs ? table->key + 1 : NO_COLUMN;

	/* Tabs may come in runs, to line the verbs up. */
	while (verb < row->count && !row_cell(row, verb).len)
		verb++;
	for (size_t i = 0; i < row->count && !table->reader->stream.failed; i++) {
		struct slice cell = row->cells[i];

		if (table->uses[i] > COLUMN_WATCHED || !cell.len)
			continue;
		cell = slice_trim(cell);
		if (table->uses[i] == COLUMN_WATCHED && is_stray_key(table, cell))
			meet_stray_key(table, i);
		else if ((i == verb || i == table->verbs) && !table->roles[i])
			verdict = max(verdict, verdict_of_verb(cell));
		else if (table->delimiter == ROW_PLAIN && !table->roles[i])
			verdict = max(verdict, line_verdict_of(cell, row_cell(row, i - 1)));
		else
			verdict = max(verdict, verdict_of(cell, table->roles[i]));
	}
	return verdict;
}

static void read_row(struct table *table)
{
	struct reader *reader = table->reader;
	struct row *row = &table->row;
	enum verdict verdict;

	/* Files joined with cat repeat their header, and may differ in format. */
	if (*table->key_title.text && slice_is(row_cell(row, table->key), table->key_title.text))
		return;
	if (reader_key_type(reader) == DAISY_KEY_TEXT) {
		rejoin_text_key(table, row);
	} else if (row->count == 1 && needs_only_first_column(table)) {
		read_any_line(reader, row_cell(row, 0));
		return;
	}
	if (!table_selects(reader, row))
		return;
	verdict = read_remarks(table);
	if (table->key_joint)
		read_range(table, verdict);
	else
		read_keys(table, verdict);
}

/* The length of the line that @text starts with, if it has no key, quote or verdict; else 0. */
static size_t dull_length(struct slice text)
{
	size_t letters = 0;

	for (size_t at = 0; at < min_t(size_t, text.len, DAISY_TEXT_MAX); at++) {
		char c = text.at[at];

		if (is_letter(c)) {
			letters++;
			continue;
		}
		if (letters && line_verdict_of((struct slice){ text.at + at - letters, letters },
					       slice_of("")))
			return 0;
		if (c == '\n')
			return at;
		if (c == '.' || c == ':' || c == '"' || c == '[' || c == '(')
			return 0;
		letters = 0;
	}
	return 0;
}

/* Most feeds are an IPv4 address or prefix and a count or a tag, which need not be cut into cells. */
static void read_dull_rows(const struct table *table)
{
	struct reader *reader = table->reader;

	for (;;) {
		struct slice window = stream_peek(&reader->stream), rest;
		struct ip4_prefix prefix;
		size_t len;

		rest = slice_from(window, ip4_scan_prefix(window, &prefix));
		if (rest.len == window.len || rest.len < 2)
			return;
		rest = slice_from(rest, *rest.at == ' ');
		len = *rest.at == table->delimiter ? dull_length(rest) : 0;
		if (!len)
			return;
		reader_accept_ip4_line(reader, prefix, rest.at + len - window.at);
	}
}

static bool may_have_dull_rows(const struct table *table)
{
	return reader_key_type(table->reader) == DAISY_KEY_IP && table->delimiter != ROW_PLAIN &&
	       needs_only_first_column(table) && !table->has_verdicts;
}

static void read_rows(struct table *table)
{
	struct reader *reader = table->reader;
	struct stream *stream = &reader->stream;
	struct row *row = &table->row;

	for (;;) {
		bool is_comment;

		if (may_have_dull_rows(table))
			read_dull_rows(table);
		if (!stream_peek(stream).len)
			return;
		is_comment = table_is_comment(table, stream->window);
		row_cut(row, stream->window, (char)(is_comment ? ROW_PLAIN : table->delimiter));
		reader->line = stream->line;
		reader->text = row->text;
		if (!stream_admits(stream, row->len))
			return;
		stream_take(stream, row->len + 1, row->lines);
		if (!is_comment && row_filled(row))
			read_row(table);
	}
}

const char *table_delimiters(const struct reader *reader)
{
	return reader_key_type(reader) == DAISY_KEY_TEXT ? "\t,; " : "\t;,|";
}

void table_read(struct reader *reader, const char *delimiters)
{
	struct table *table;

	if (!slice_trim(stream_peek(&reader->stream)).len && reader->options->where.count)
		return;
	table = xcalloc(1, sizeof(*table));
	table->reader = reader;
	sniff_table(table, delimiters);
	if (table->delimiter != ROW_PLAIN)
		reader->format_name = table->delimiter == '\t' ? "tsv" : "csv";
	if (!table->is_lines && (table->delimiter != ROW_PLAIN || !needs_only_first_column(table) ||
				 table->has_verdicts))
		read_rows(table);
	free(table);
}

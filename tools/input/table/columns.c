// SPDX-License-Identifier: GPL-2.0-only
#include "input/reader/address.h"
#include "input/reader/line.h"
#include "input/reader/words.h"
#include "input/table/table.h"
#include "list/arithmetic.h"

static size_t titled(const struct table *table, const char *title)
{
	return table_titled(&table->header, slice_of(title));
}

static size_t with_role(const struct table *table, enum title_role role, size_t from)
{
	while (from < NO_COLUMN && table->roles[from] != role)
		from++;
	return from;
}

/* Of the first @rows, how many there are, and how many pass a test. */
struct share {
	size_t rows;
	size_t passed;
};

typedef bool row_test(const struct table *table, size_t column);

static struct share test_rows(struct table *table, struct slice rows, row_test *test, size_t column)
{
	struct share share = {};

	for (; share.rows < SAMPLE_ROWS && table_sample_row(table, &rows); share.rows++)
		share.passed += test(table, column);
	return share;
}

static bool any_row(struct table *table, struct slice rows, row_test *test, size_t column)
{
	return test_rows(table, rows, test, column).passed;
}

/* A few may be damaged. */
static bool all_rows(struct table *table, struct slice rows, row_test *test, size_t column)
{
	struct share share = test_rows(table, rows, test, column);

	return share.passed && 10 * share.passed >= 9 * share.rows;
}

static bool joins(const struct table *table, size_t start, char joint, size_t end,
		  struct address_range *range)
{
	return !address_join(range, row_cell(&table->row, start), joint,
			     row_cell(&table->row, end));
}

static bool is_filled(const struct table *table, size_t column)
{
	return row_cell(&table->row, column).len;
}

static bool is_number(const struct table *table, size_t column)
{
	return address_is_integer(row_cell(&table->row, column));
}

static bool is_number_or_absent(const struct table *table, size_t column)
{
	return !is_filled(table, column) || is_number(table, column);
}

static bool is_mask(const struct table *table, size_t column)
{
	return address_is_mask(row_cell(&table->row, column));
}

static bool is_length(const struct table *table, size_t column)
{
	struct slice cell = row_cell(&table->row, column);

	slice_take(&cell, "/");
	return address_is_integer(cell) || is_mask(table, column);
}

static bool is_marked_length(const struct table *table, size_t column)
{
	return is_length(table, column) && !is_number(table, column);
}

static bool is_country_or_none(const struct table *table, size_t column)
{
	struct slice cell = row_cell(&table->row, column);

	return slice_is(cell, "-") || slice_is(cell, "None") ||
	       (cell.len == 2 && !is_digit(*cell.at) && !is_digit(cell.at[1]));
}

static bool is_loopback(const struct table *table, size_t column)
{
	return slice_starts(row_cell(&table->row, column), "127.");
}

static bool is_continent(const struct table *table, size_t column)
{
	return word_is(row_cell(&table->row, column), "AF", "AN", "AS", "EU", "NA", "OC", "SA",
		       "ZZ");
}

static bool is_wide(const struct table *table, size_t column)
{
	struct address_range range;

	return !address_parse(&range, row_cell(&table->row, column)) &&
	       address_range_is_block(&range);
}

static bool says_to_block(const struct table *table, size_t column)
{
	struct slice cell = row_cell(&table->row, column);

	return verdict_of(slice_word(&cell), TITLE_ACTION) == VERDICT_BLOCK;
}

/* Whether other cells hold the ends of the prefix in @column, or its first and last host. */
static bool has_ends_beside(const struct table *table, size_t column)
{
	struct address_range prefix, other;
	bool has_first = false, has_last = false;
	struct daisy_ip6 first, last, at;

	if (!slice_has(row_cell(&table->row, column), '/') ||
	    address_parse(&prefix, row_cell(&table->row, column)))
		return false;
	first = address_number(&prefix.first);
	last = address_number(&prefix.last);
	for (size_t i = 0; i < table->row.count; i++) {
		if (i == column || address_parse(&other, row_cell(&table->row, i)))
			continue;
		at = address_number(&other.first);
		has_first |= !daisy_ip6_compare(at, first) ||
			     !daisy_ip6_compare(at, ip6_next(first));
		has_last |= !daisy_ip6_compare(at, last) || !daisy_ip6_compare(ip6_next(at), last);
	}
	return has_first && has_last;
}

/* A range that is no prefix may have only its first one beside it. */
static bool lacks_ends_beside(const struct table *table, size_t column)
{
	return row_filled(&table->row) > 2 && !has_ends_beside(table, column);
}

/* These test @column and the next. */
static bool is_range(const struct table *table, size_t column)
{
	struct address_range range;

	return joins(table, column, '-', column + 1, &range);
}

/* Counts and times are numbers too, but they stay below 1.0.0.0 or are not round. */
static bool is_block(const struct table *table, size_t column)
{
	struct address_range range;

	return joins(table, column, '-', column + 1, &range) && address_range_is_block(&range) &&
	       (range.last.form != DAISY_FORM_IP4 || (range.last.ip4 + 1) >> 24);
}

/* Whether a prefix of the length in @column starts just at the key. */
static bool fits_length(const struct table *table, size_t column)
{
	struct slice key = row_cell(&table->row, table->key);
	struct address_range range, first;
	u32 length;

	return slice_number(row_cell(&table->row, column), &length) && length >= 8 &&
	       joins(table, table->key, '/', column, &range) && !address_parse(&first, key) &&
	       !daisy_ip6_compare(address_number(&first.first), address_number(&range.first));
}

static bool fits_length_or_is_absent(const struct table *table, size_t column)
{
	return !is_filled(table, column) || fits_length(table, column);
}

static bool fits_wide_length(const struct table *table, size_t column)
{
	struct address_range range;

	return fits_length(table, column) && joins(table, table->key, '/', column, &range) &&
	       address_range_is_block(&range);
}

static bool fits_size(const struct table *table, size_t column)
{
	struct address_range range;

	return joins(table, table->key, '+', column, &range) && address_range_is_block(&range) &&
	       range.last.ip4 - range.first.ip4 >= 15;
}

static bool may_be_size(const struct table *table, size_t column)
{
	struct address_range range;

	return joins(table, table->key, '+', column, &range) &&
	       address_compare(&range.first, &range.last);
}

static bool follows_network(const struct table *table, size_t column)
{
	struct address_range range;

	return joins(table, table->key, '+', column, &range) && address_starts_network(&range);
}

/* Not every range is a whole block, so the titles count too, and addresses that all end in 0. */
static bool holds_sizes(struct table *table, struct slice rows, size_t column)
{
	struct share networks = test_rows(table, rows, follows_network, column);

	if (table->roles[column] == TITLE_SIZE || table->roles[table->key] == TITLE_START)
		return any_row(table, rows, may_be_size, column);
	return all_rows(table, rows, fits_size, column) ||
	       (networks.passed > 1 && networks.passed == networks.rows);
}

static void join(struct table *table, size_t start, char joint, size_t end)
{
	table->key = start;
	table->key_end = end;
	table->key_joint = joint;
}

static bool join_by_titles(struct table *table, struct slice rows)
{
	/* "first" and "last" may be times. */
	for (size_t start = with_role(table, TITLE_START, 0); start != NO_COLUMN;
	     start = with_role(table, TITLE_START, start + 1)) {
		size_t end = with_role(table, TITLE_END, start);

		end = end != NO_COLUMN ? end : with_role(table, TITLE_END, 0);
		if (end == NO_COLUMN)
			break;
		if ((table->sample.keys[start] && !table->sample.counts_any_kind) ||
		    (table->sample.counts_any_kind && all_rows(table, rows, is_number, start) &&
		     (table->names_key[start] || any_row(table, rows, is_block, start)))) {
			join(table, start, '-', end);
			return true;
		}
	}
	for (size_t i = 0; i < table->header.count && !table->sample.counts_any_kind; i++) {
		if (i == table->key)
			continue;
		if (table->roles[i] == TITLE_LENGTH && any_row(table, rows, is_length, i))
			join(table, table->key, '/', i);
		else if (table->roles[i] == TITLE_SIZE && all_rows(table, rows, fits_size, i))
			join(table, table->key, '+', i);
		else
			continue;
		return true;
	}
	return false;
}

/* The databases of countries and networks have no header. */
static void join_by_content(struct table *table, struct slice rows)
{
	size_t start = table->sample.counts_any_kind ? 0 : table->key;
	struct share blocks;

	if (!table->sample.counts_any_kind && all_rows(table, rows, is_marked_length, start + 1)) {
		join(table, start, '/', start + 1);
		return;
	}
	if (!all_rows(table, rows, is_range, start))
		return;
	blocks = test_rows(table, rows, is_block, start);
	if (2 * blocks.passed >= blocks.rows)
		join(table, start, '-', start + 1);
}

/* --column takes a title, a number, A,B for keys in each, or a range as A-B, A/B or A+B. */
static void follow_option(struct table *table, struct slice name)
{
	struct reader *reader = table->reader;
	const struct row *header = &table->header;
	size_t mark = slice_find_any(name, reader_key_type(reader) == DAISY_KEY_IP ? ",-/+" : ",");

	if (mark == name.len || table_titled(header, name) != NO_COLUMN) {
		table->key = table_column(reader, header, "--column", name);
	} else if (name.at[mark] != ',' && !slice_has(name, ',')) {
		size_t start = table_column(reader, header, "--column", slice_head(name, mark));

		join(table, start, name.at[mark],
		     table_column(reader, header, "--column", slice_from(name, mark + 1)));
	} else {
		for (table->key = NO_COLUMN; name.len;) {
			size_t column = table_column(reader, header, "--column",
						     slice_trim(slice_split(&name, ',')));

			table->uses[column] = COLUMN_KEY;
			table->key = min(table->key, column);
		}
	}
}

void columns_refuse_rival(struct table *table, size_t rival)
{
	size_t low = min(rival, table->key) + 1, high = max(rival, table->key) + 1;
	struct slice one = row_cell(&table->header, low - 1),
		     other = row_cell(&table->header, high - 1);
	char *columns = one.len ? xasprintf("%zu (%s) and %zu (%s)", low, slice_excerpt(one).text,
					    high, slice_excerpt(other).text) :
				  xasprintf("%zu and %zu", low, high);
	char *range = xasprintf(", or the range between them with --column %zu-%zu", low, high);
	struct reader *reader = table->reader;

	if (reader->role != ROLE_LIST)
		reader_fail(reader, "columns %s could both be the key; keep one of them", columns);
	else
		reader_fail(reader,
			    "columns %s could both be the key; choose with --column %zu or %zu, take both with --column %zu,%zu%s",
			    columns, low, high, low, high,
			    reader_key_type(reader) == DAISY_KEY_IP ? range : "");
	free(range);
	free(columns);
}

/* Keys and nothing else, but too many on a line, or too unevenly, to be columns. */
static bool holds_loose_keys(struct table *table, struct slice rows)
{
	size_t count = 0, fewest = INPUT_LINE_MAX, most = 0, others = 0;

	if (table->header.count || table->reader->fields || table->reader->options->where.count)
		return false;
	for (; count < SAMPLE_ROWS && table_sample_row(table, &rows); count++) {
		struct slice line = slice_trim(table->row.text);
		size_t keys = line_count_keys(line, reader_key_type(table->reader));

		others += !keys;
		fewest = keys ? min(fewest, keys) : fewest;
		most = max(most, keys);
		if (keys == 2 && !count && !slice_trim(rows).len && !slice_has(line, '/') &&
		    reader_key_type(table->reader) != DAISY_KEY_DOMAIN)
			return false;
	}
	return most > 1 && 10 * others <= count && (count == 1 || fewest < most || most > 3);
}

/* A map's values may look like keys, as the answers of a DNSBL do. */
static bool holds_values(struct table *table, struct slice rows, size_t column)
{
	struct reader *reader = table->reader;
	const char *option = reader->options->value_column;

	if (!(reader->fields & ENTRY_VALUE))
		return false;
	if (option)
		return column ==
		       table_column(reader, &table->header, "--value-column", slice_of(option));
	return column == 1 && all_rows(table, rows, is_loopback, column);
}

static void check_one_candidate(struct table *table, struct slice rows)
{
	const size_t *keys = table->sample.keys;

	for (size_t i = 0; i < INPUT_COLUMNS_MAX && keys[table->key]; i++) {
		if (i != table->key && i != table->key_end && 2 * keys[i] >= keys[table->key] &&
		    !holds_values(table, rows, i)) {
			columns_refuse_rival(table, i);
			return;
		}
	}
}

/* "192.0.2.0 24" is a prefix, or an address that was seen 24 times. */
static void check_no_hidden_range(struct table *table, struct slice rows)
{
	size_t key = table->key + 1;

	for (size_t i = 0; i < min_t(size_t, table->width, NO_COLUMN); i++) {
		bool is_prefix;

		/* Untitled numbers before the key are those of the rows. */
		if (table->uses[i] == COLUMN_TAKEN || (i < key && table->roles[i] != TITLE_SIZE) ||
		    !all_rows(table, rows, is_number_or_absent, i))
			continue;
		is_prefix = all_rows(table, rows, fits_length_or_is_absent, i) &&
			    any_row(table, rows, fits_wide_length, i);
		if (!is_prefix && !holds_sizes(table, rows, i))
			continue;
		if (table->reader->role == ROLE_ALLOW)
			reader_fail(table->reader,
				    "column %zu may hold a part of a range; write ranges whole, or remove the column",
				    i + 1);
		else
			reader_fail(table->reader,
				    "column %zu may hold %s; if so, give --column %zu%c%zu, or else --column %zu",
				    i + 1, is_prefix ? "prefix lengths" : "the sizes of ranges",
				    key, is_prefix ? '/' : '+', i + 1, key);
		return;
	}
}

/* The other addresses in such a row only describe the prefix. */
static bool find_described_prefix(struct table *table, struct slice rows)
{
	const size_t *keys = table->sample.keys;

	for (size_t column = 0; column < INPUT_COLUMNS_MAX; column++) {
		if (!keys[column] || !any_row(table, rows, is_wide, column) ||
		    !any_row(table, rows, has_ends_beside, column) ||
		    any_row(table, rows, lacks_ends_beside, column))
			continue;
		for (size_t i = 0; i < INPUT_COLUMNS_MAX; i++)
			table->uses[i] = keys[i] ? COLUMN_TAKEN : COLUMN_REMARK;
		table->key = column;
		return true;
	}
	return false;
}

static void find_key(struct table *table, struct slice rows)
{
	enum daisy_key_type type = reader_key_type(table->reader);

	if (type == DAISY_KEY_TEXT) {
		size_t column = min(titled(table, "key"), titled(table, "url"));

		table->key = column == NO_COLUMN ? 0 : column;
		return;
	}
	if (type == DAISY_KEY_IP && find_described_prefix(table, rows))
		return;
	if (type == DAISY_KEY_IP && !join_by_titles(table, rows) && !table->header.count)
		join_by_content(table, rows);
	if (table->key_joint == '-' || table->sample.counts_any_kind)
		return;
	table->is_lines = !table->key_joint && holds_loose_keys(table, rows);
	if (!table->is_lines)
		check_one_candidate(table, rows);
}

/*
 * Sets the width, and *@filled to that without padding. Tells whether the last
 * column but one is nothing but 0 and 1.
 */
static bool measure_rows(struct table *table, struct slice rows, size_t *filled)
{
	static const char *const labels[] = { "0", "1", "-1", NULL };
	bool labelled = true;
	size_t width = 0;

	*filled = INPUT_COLUMNS_MAX;
	for (size_t i = 0; i < SAMPLE_ROWS && table_sample_row(table, &rows); i++) {
		size_t count = row_filled(&table->row);

		if (count < 2)
			continue;
		width = width ? min(width, table->row.count) : table->row.count;
		*filled = min(*filled, count);
		labelled &= slice_is_any(row_cell(&table->row, count - 2), labels);
	}
	table->width = table->header.count ?: width;
	return labelled;
}

/* The second column, or the next that is still free. */
static size_t next_free(const struct table *table)
{
	size_t column = 1;

	if (table->key == 1 && table->width == 2)
		return 0;
	while (column == table->key || column == table->key_end || column == table->value ||
	       column == table->weight || column == table->label)
		column++;
	return column;
}

/* The column that @option names, else the one with @title, else the next free one. */
static size_t choose(const struct table *table, const char *option, const char *title)
{
	size_t column = title ? titled(table, title) : NO_COLUMN;

	if (option)
		return table_column(table->reader, &table->header, "--value-column",
				    slice_of(option));
	return column != NO_COLUMN ? column : next_free(table);
}

static void find_fields(struct table *table, struct slice rows)
{
	const char *option = table->reader->options->value_column;
	unsigned int fields = table->reader->fields;
	size_t filled;
	bool labelled = measure_rows(table, rows, &filled);

	table->value = NO_COLUMN;
	table->score = NO_COLUMN;
	table->weight = NO_COLUMN;
	table->label = NO_COLUMN;

	/* The "key,label,score" tables that papers on learned filters come with. */
	if (!(fields & ENTRY_VALUE) && titled(table, "score") != NO_COLUMN && (labelled || fields))
		table->label = titled(table, "label");
	else if (fields == ENTRY_SCORE && !table->header.count && filled == 3 && labelled &&
		 !table->key && !option)
		table->label = 1;

	if (fields & ENTRY_VALUE)
		table->value = choose(table, option, NULL);
	if (fields & ENTRY_WEIGHT)
		table->weight = choose(table, NULL, "weight");
	if (fields & ENTRY_SCORE)
		table->score = choose(table, fields & ENTRY_VALUE ? NULL : option, "score");
	if (fields & ENTRY_SCORE && !option && table->score == titled(table, "label"))
		reader_fail(table->reader,
			    "there is a label but no score; add that column, or give --value-column");
}

/* Without a header, the one column of two-letter codes, or the first of numbers after the key. */
static void place_by_content(struct table *table, struct slice rows, struct condition *condition)
{
	bool wants_country = slice_is(condition->column, "country");
	size_t found = 0;

	if (!wants_country && !slice_is(condition->column, "asn"))
		return;
	if (!wants_country && table->key_joint != '-' && !all_rows(table, rows, is_range, 0))
		return;
	for (size_t i = min_t(size_t, table->width, NO_COLUMN); i--;) {
		if (i == table->key || i == table->key_end || (!wants_country && i < table->key) ||
		    !all_rows(table, rows, wants_country ? is_country_or_none : is_number, i))
			continue;
		/* DB-IP's cities have a continent's code before the country's. */
		if (wants_country && found && all_rows(table, rows, is_continent, i))
			continue;
		condition->place = i;
		found++;
	}
	condition->is_placed = wants_country ? found == 1 : found;
}

static void place_conditions(struct table *table, struct slice rows)
{
	struct reader *reader = table->reader;

	for (size_t i = 0; i < reader->options->where.count && !table->header.count; i++)
		place_by_content(table, rows, &reader->conditions[i]);
	table_place_conditions(reader, &table->header);
	for (size_t i = 0; i < reader->options->where.count; i++)
		if (table->uses[reader->conditions[i].place] != COLUMN_KEY)
			table->uses[reader->conditions[i].place] = COLUMN_TAKEN;
}

/* An address is one wherever it stands. A name might be a file's, and a digest a serial number. */
static void watch_columns(struct table *table, struct slice rows)
{
	bool watches_all = reader_key_type(table->reader) == DAISY_KEY_IP ||
			   table->sample.counts_any_kind;

	for (size_t i = 0; i < INPUT_COLUMNS_MAX; i++) {
		if (table->uses[i] != COLUMN_REMARK)
			continue;
		if (watches_all || table->names_key[i] ||
		    (!table->header.count &&
		     (i >= table->width || !any_row(table, rows, is_filled, i))))
			table->uses[i] = COLUMN_WATCHED;
	}
}

/* In a database of countries and networks, any word is somebody's name. */
static void find_verbs(struct table *table, struct slice rows)
{
	const bool is_untitled = !table->header.count;

	if (is_untitled && table->key_joint == '-' &&
	    (all_rows(table, rows, is_country_or_none, table->key_end + 1) ||
	     all_rows(table, rows, is_country_or_none, table->key_end + 2)) &&
	    !any_row(table, rows, says_to_block, table->key_end + 1))
		memset(table->roles, TITLE_QUOTE, sizeof(table->roles));
	table->has_tabbed_verbs = is_untitled && table->delimiter == '\t';
	for (size_t i = min_t(size_t, table->width, NO_COLUMN); i--;)
		if (!table->uses[i] && any_row(table, rows, says_to_block, i))
			table->verbs = i;
}

void columns_choose(struct table *table, struct slice rows)
{
	struct reader *reader = table->reader;
	const char *option = reader->options->column;
	const size_t *taken[] = { &table->key_end, &table->value, &table->score, &table->weight,
				  &table->label };

	for (size_t i = 0; i < table->header.count; i++) {
		table->roles[i] = reader_title_role(reader, row_cell(&table->header, i));
		table->names_key[i] = title_names_key(row_cell(&table->header, i), false);
		table->has_verdicts |= table->roles[i] >= TITLE_ACTION;
		if (table->roles[i] == TITLE_ACTION || table->roles[i] == TITLE_IF_ALLOWED)
			reader_hold_all(reader);
	}
	table->key_end = NO_COLUMN;
	table->verbs = NO_COLUMN;
	if (option)
		follow_option(table, slice_of(option));
	else
		find_key(table, rows);
	if (reader->stream.failed)
		return;

	find_fields(table, rows);
	for (size_t i = 0; i < ARRAY_SIZE(taken); i++)
		if (*taken[i] != NO_COLUMN)
			table->uses[*taken[i]] = COLUMN_TAKEN;
	table->uses[table->key] = COLUMN_KEY;
	place_conditions(table, rows);
	if (reader_key_type(reader) != DAISY_KEY_TEXT)
		find_verbs(table, rows);
	if (option || table->key_joint || reader->role == ROLE_TRAFFIC || reader->stream.failed ||
	    reader_key_type(reader) == DAISY_KEY_TEXT)
		return;
	watch_columns(table, rows);
	if (reader_key_type(reader) == DAISY_KEY_IP)
		check_no_hidden_range(table, rows);
}

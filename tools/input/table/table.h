/* SPDX-License-Identifier: GPL-2.0-only */
/* Lists in columns: CSV, TSV, and plain lines, which are a table parted by blanks. */
#ifndef DAISY_INPUT_TABLE_H
#define DAISY_INPUT_TABLE_H

#include "input/reader/reader.h"
#include "input/reader/row.h"

#define NO_COLUMN INPUT_COLUMNS_MAX

/* What a column is read for. */
enum column_use {
	COLUMN_REMARK, /* it may hold a verdict */
	COLUMN_WATCHED, /* and keys may yet turn up in it */
	COLUMN_KEY,
	COLUMN_TAKEN, /* by a range's end, a field or a condition */
};

/* What the first rows show, if @delimiter parts them. */
struct table_sample {
	char delimiter;
	bool counts_any_kind; /* @keys are of other kinds, as there is none of the wanted one */
	size_t rows;
	size_t parted; /* rows with more than one cell */
	size_t quoted; /* rows with a cell in quotes */
	size_t keys[INPUT_COLUMNS_MAX];
	size_t best; /* the column with the most keys */
};

/* Columns count from 0. */
struct table {
	struct reader *reader;
	char delimiter;
	size_t width; /* cells in a full row */
	size_t key; /* the first, if --column names several */
	size_t key_end; /* the second part of a range */
	char key_joint; /* which part that is: see address_join() */
	size_t value;
	size_t score;
	size_t weight;
	size_t label; /* 1 for a key and 0 for traffic */
	u8 uses[INPUT_COLUMNS_MAX]; /* enum column_use */
	u8 roles[INPUT_COLUMNS_MAX]; /* enum title_role */
	bool names_key[INPUT_COLUMNS_MAX]; /* by its title */
	struct excerpt key_title; /* the header's name for @key, or empty */
	bool has_verdicts; /* by the title of a column */
	size_t verbs; /* an untitled column of them, as some rows say "REJECT" there */
	bool has_tabbed_verbs; /* what follows the key may be one, as on a plain line */
	bool is_lines; /* no table after all, but keys on lines */

	struct table_sample sample;
	struct row row;
	struct row header; /* only while sniffing; no cells if there is none */
};

/* Whether the line that @text starts with is a comment in this table. */
bool table_is_comment(const struct table *table, struct slice text);

/* Cut the next row of @text that holds anything into @table->row. False at the end. */
bool table_sample_row(struct table *table, struct slice *text);

/* Whether @cell holds a key of @type, or several. */
bool table_cell_holds(struct slice cell, enum daisy_key_type type);

/* The first column of @header with @title, or NO_COLUMN. */
size_t table_titled(const struct row *header, struct slice title);

/* The column that @option gives as @name, a title or a number; else fail the reader. */
size_t table_column(struct reader *reader, const struct row *header, const char *option,
		    struct slice name);

/* The column of @header that answers best to @condition, or NO_COLUMN. */
size_t table_column_of(const struct row *header, const struct condition *condition);

/* Set the place of each condition that has none, or fail the reader. */
void table_place_conditions(struct reader *reader, const struct row *header);

/* Whether @row meets the conditions, once they are placed. See reader_selects(). */
bool table_selects(struct reader *reader, const struct row *row);

/* Once the delimiter and the header are known. @rows follow the header. May fail the reader. */
void columns_choose(struct table *table, struct slice rows);

/* Fail the reader, as column @rival holds keys too. */
void columns_refuse_rival(struct table *table, size_t rival);

/*
 * Look at the first rows to fill in @table, choosing from @delimiters, and take
 * titles and header off the stream. May fail the reader.
 */
void sniff_table(struct table *table, const char *delimiters);

/* What may part the cells of a table of such keys, the likeliest first. */
const char *table_delimiters(const struct reader *reader);

/* If there turns out to be just a key on each line, the lines are left unread. */
void table_read(struct reader *reader, const char *delimiters);

#endif

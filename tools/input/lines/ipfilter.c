// SPDX-License-Identifier: GPL-2.0-only
/* eMule's ipfilter.dat. */
#include "input/reader/address.h"
#include "input/reader/format.h"
#include "input/reader/words.h"

/* The two ends of the range, the level and the name. */
#define CELLS_MAX 4

DECLARE_FORMAT(ipfilter);

static bool is_padded(struct slice number)
{
	return number.len > 1 && *number.at == '0' && is_digit(number.at[1]);
}

static bool has_dash(struct slice text)
{
	return slice_has(text, '-') || text_holds(text, "–" /* an en dash */);
}

struct ipfilter_line {
	struct slice range;
	struct slice end; /* of the range, if that has a cell of its own */
	struct slice digits;
	u32 level;
	bool is_in_order; /* a range with a dash, and then the level */
	bool is_typical; /* it also has commas and a name, as eMule writes it */
};

static bool cut_cells(struct ipfilter_line *cut, struct slice line, char delimiter)
{
	*cut = (struct ipfilter_line){ .range = slice_head(line, 0) };
	for (int i = 0; i < CELLS_MAX && line.len && !cut->is_in_order; i++) {
		struct slice cell =
			slice_trim(slice_unquote(slice_trim(slice_split(&line, delimiter))));

		if (!cut->digits.len && cell.len <= 3 && slice_number(cell, &cut->level)) {
			cut->digits = cell;
			cut->is_in_order = i == 1 && has_dash(cut->range);
		} else if (address_is_attempted(cell) && slice_find_any(cell, ",;") == cell.len) {
			if (!cut->range.len)
				cut->range = cell;
			else if (!cut->end.len && !has_dash(cut->range))
				cut->end = cell;
		}
	}
	cut->is_typical = cut->is_in_order && delimiter == ',' && line.len;
	return cut->range.len && cut->digits.len && cut->level <= U8_MAX;
}

/* A spreadsheet may have saved it with quotes, another delimiter or another order. */
static bool cut_line(struct ipfilter_line *cut, struct slice line)
{
	for (const char *delimiter = ",;\t"; *delimiter; delimiter++)
		if (slice_has(line, *delimiter) && cut_cells(cut, line, *delimiter))
			return true;
	return false;
}

/* Without its blanks or zeros, the line could be a table's, with a count in the level's place. */
static bool matches_ipfilter(const struct reader *reader, struct slice line)
{
	struct ipfilter_line cut;
	bool is_marked;

	if ((!has_dash(line) && !slice_has(line, ',')) || !cut_line(&cut, line) ||
	    (!has_dash(cut.range) && !cut.end.len))
		return false;
	is_marked = reader->format == &ipfilter_format ||
		    (is_padded(cut.digits) && (cut.is_in_order || cut.digits.len == 3)) ||
		    (cut.is_typical && slice_contains(cut.range, " - "));
	while (cut.is_in_order && cut.range.len)
		is_marked |= is_padded(slice_split(&cut.range, '.'));
	return is_marked;
}

/* 192.000.002.000 - 192.000.002.255 , 000 , Name. Levels above 127 are not blocked. */
static void read_ipfilter(struct reader *reader, struct slice line)
{
	struct ipfilter_line cut;

	if (!cut_line(&cut, line))
		reader_reject(reader, "the range has no level");
	else if (cut.digits.len < 3 && reader_ends_with(reader, cut.digits))
		reader_reject(reader, "the last line looks cut off; if it is whole, end it");
	else if (cut.level > 127)
		reader_skip(reader, KIND_VOID);
	else if (!cut.end.len)
		reader_list(reader, cut.range, DAISY_SCOPE_TREE);
	else if (reader_join(reader, cut.range, '-', cut.end))
		reader_accept(reader);
}

DEFINE_FORMAT(ipfilter) = {
	.name = "ipfilter",
	.matches = matches_ipfilter,
	.read_line = read_ipfilter,
};

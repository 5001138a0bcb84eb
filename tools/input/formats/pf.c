// SPDX-License-Identifier: GPL-2.0-only
/*
 * The tables of pf, in which the longest prefix wins:
 *
 *	table <bad> persist { 198.51.100.0/24, !198.51.100.10, \
 *		203.0.113.7 }
 *
 * A table's own file is a plain list, and is read as one.
 */
#include "input/reader/address.h"
#include "input/reader/firewall.h"
#include "input/reader/format.h"
#include "input/reader/groups.h"
#include "input/reader/line.h"

struct pf_conf {
	struct groups tables;
	char table[GROUP_NAME_SIZE];
	bool is_declaring; /* "table <name>" has come, and its statement has not ended */
	bool is_open; /* within its braces */
	bool is_negated;
};

static bool matches_pf(const struct reader *reader, struct slice line)
{
	return slice_take(&line, "table") && slice_starts(slice_trim(line), "<");
}

static bool declares_table(struct reader *reader)
{
	struct slice ahead = stream_peek(&reader->stream), line;

	while (line_sample(&ahead, &line))
		if (matches_pf(reader, line))
			return true;
	return false;
}

static void read_member(struct reader *reader, struct pf_conf *conf, struct slice member)
{
	struct rule rule = { conf->is_negated ? RULE_ALLOW : RULE_LIST };

	conf->is_negated = false;
	reader->text = member;
	if (!group_is_wanted(reader, conf->table))
		reader_skip(reader, KIND_UNCHOSEN);
	else if (reader_parse(reader, slice_unquote(member)) &&
		 group_take(&conf->tables, reader, conf->table))
		reader_apply(reader, rule);
}

static void read_declaration(struct reader *reader, struct pf_conf *conf, struct slice line)
{
	while (line.len) {
		size_t len = 0;

		while (len < line.len && !is_one_of(line.at[len], " \t,{}!\\"))
			len++;
		if (len && conf->is_open)
			read_member(reader, conf, slice_head(line, len));
		else if (slice_is(slice_head(line, len), "file") &&
			 group_is_wanted(reader, conf->table))
			reader_fail_line(reader,
					 "the table '%s' is filled from a file; give that file instead, or choose another table with --column",
					 conf->table);
		else if (*line.at == '{' || *line.at == '}')
			conf->is_open = *line.at == '{';
		else
			conf->is_negated |= *line.at == '!';
		line = slice_from(line, max(len, 1U));
	}
}

static void check_rule(struct reader *reader, struct slice line)
{
	if (!slice_is(slice_word(&line), "block"))
		return;
	while (line.len) {
		struct slice word = slice_word(&line);

		slice_take(&word, "{");
		if (address_is_attempted(word))
			firewall_refuse_loose_address(reader);
	}
}

static void read_pf(struct reader *reader)
{
	struct pf_conf conf = { .tables.noun = "tables" };
	struct slice line;

	reader_hold_all(reader);
	if (!declares_table(reader))
		return;
	/* Not reader_next_line(), to which "!192.0.2.7, 192.0.2.9" is a comment. */
	for (reader->line = reader->stream.line; stream_line(&reader->stream, &line);
	     reader->line = reader->stream.line) {
		line = slice_trim(slice_split(&line, '#'));
		if (!conf.is_open && matches_pf(reader, line)) {
			slice_split(&line, '<');
			group_name_set(conf.table, slice_split(&line, '>'));
			conf.is_declaring = true;
		}
		if (conf.is_declaring)
			read_declaration(reader, &conf, line);
		else
			check_rule(reader, line);
		conf.is_declaring &= conf.is_open || slice_take_end(&line, "\\");
	}
	if (conf.is_open)
		reader_fail_line(reader,
				 "a '{' is never closed, so the table is truncated; fetch it again");
}

DEFINE_FORMAT(pf) = { .name = "pf", .matches = matches_pf, .read = read_pf, .has_names = true };

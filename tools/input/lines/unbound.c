// SPDX-License-Identifier: GPL-2.0-only
/* Unbound's local zones and local data. */
#include "input/reader/format.h"
#include "input/reader/line.h"
#include "input/reader/sinkhole.h"
#include "input/reader/words.h"

static bool matches_unbound(const struct reader *reader, struct slice line)
{
	return slice_starts(line, "local-zone:") || slice_starts(line, "local-data:") ||
	       slice_is(slice_word(&line), "server:");
}

static bool zone_refuses(struct slice type)
{
	return word_is(type, "always_nxdomain", "always_refuse", "always_null", "always_nodata",
		       "always_deny", "refuse", "deny", "static", "inform_deny");
}

/* The address of local data, if it is an A or AAAA record; 0 for a zone that gives none. */
static struct slice target_of(struct slice line)
{
	struct slice word;

	line = slice_head(line, slice_find(line, '#'));
	if (slice_take(&line, "local-zone:") && slice_word(&line).len)
		return slice_of(zone_refuses(slice_unquote(slice_word(&line))) ? "0" : "");
	if (!slice_take(&line, "local-data:"))
		return slice_head(line, 0);
	line = slice_unquote(slice_trim(line));
	slice_word(&line);
	do
		word = slice_word(&line);
	while (word.len && !word_is(word, "A", "AAAA"));
	return slice_word(&line);
}

/* The whole zone gets the answer of its top, which follows it. */
static bool redirect_blocks(struct reader *reader)
{
	struct slice ahead = reader->stream.window, line;

	return !line_sample(&ahead, &line) || !slice_starts(line, "local-data:") ||
	       !target_of(line).len || sinkhole_blocks(reader, target_of(line), target_of);
}

static void read_refusing_zone(struct reader *reader, struct slice name, bool hides_data)
{
	sinkhole_blocks(reader, slice_of("0"), target_of);
	reader->sinkhole.zone_hides_data |= hides_data;
	reader->sinkhole.zone_takes_data |= !hides_data;
	reader_list(reader, name, DAISY_SCOPE_TREE);
}

static void read_local_zone(struct reader *reader, struct slice line)
{
	struct slice name = slice_unquote(slice_word(&line));
	struct slice type = slice_unquote(slice_word(&line));

	if (zone_refuses(type))
		read_refusing_zone(reader, name, slice_starts(type, "always_"));
	else if (word_is(type, "redirect", "inform_redirect"))
		reader_rule(reader, name, DAISY_SCOPE_TREE,
			    (struct rule){ redirect_blocks(reader) ? RULE_LIST : RULE_SPARE });
	else if (slice_is(type, "always_transparent"))
		reader_rule(reader, name, DAISY_SCOPE_TREE, (struct rule){ RULE_ALLOW });
	else if (!word_is(type, "transparent", "typetransparent", "inform", "nodefault", "noview",
			  "block_a"))
		reader_reject(reader, "the zone's type is missing or unknown");
	else if (slice_is(name, "."))
		reader_skip(reader, KIND_RULE);
	else
		reader_rule(reader, name, DAISY_SCOPE_TREE, (struct rule){ RULE_SPARE });
}

static void read_local_data(struct reader *reader, struct slice line)
{
	struct slice target = target_of(line), record = slice_from(line, strlen("local-data:"));

	record = slice_unquote(slice_trim(record));
	if (target.len ? sinkhole_blocks(reader, target, target_of) :
			 slice_contains(record, " CNAME "))
		reader_list(reader, slice_word(&record), DAISY_SCOPE_SELF);
	else if (target.len &&
		 (reader->sinkhole.zone_takes_data || !reader->sinkhole.zone_hides_data))
		reader_rule(reader, slice_word(&record), DAISY_SCOPE_SELF,
			    (struct rule){ RULE_SPARE });
	else
		reader_skip(reader, KIND_VOID);
}

/* local-zone: "bad.example" always_nxdomain, or local-data: "bad.example A 0.0.0.0" */
static void read_unbound(struct reader *reader, struct slice line)
{
	line = slice_head(line, slice_find(line, '#'));
	if (slice_take(&line, "server:"))
		line = slice_trim(line);
	reader_hold_all(reader);
	if (slice_take(&line, "local-zone:"))
		read_local_zone(reader, line);
	else if (slice_starts(line, "local-data:"))
		read_local_data(reader, line);
}

DEFINE_FORMAT(unbound) = {
	.name = "unbound",
	.matches = matches_unbound,
	.read_line = read_unbound,
};

// SPDX-License-Identifier: GPL-2.0-only
/* Unbound's local zones and local data. */
#include "input/reader/format.h"
#include "input/reader/sinkhole.h"
#include "input/reader/words.h"

static bool matches_unbound(const struct reader *reader, struct slice line)
{
	return slice_starts(line, "local-zone:") || slice_starts(line, "local-data:") ||
	       slice_is(slice_word(&line), "server:");
}

static void read_local_zone(struct reader *reader, struct slice line)
{
	static const char *const blocking[] = { "always_nxdomain",
						"always_refuse",
						"always_null",
						"always_nodata",
						"always_deny",
						"refuse",
						"deny",
						"static",
						"redirect",
						"inform_deny",
						"inform_redirect",
						NULL };
	struct slice name = slice_unquote(slice_word(&line));
	struct slice type = slice_unquote(slice_word(&line));

	if (word_is_any(type, blocking))
		reader_list(reader, name, DAISY_SCOPE_TREE);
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

/* The address of local data, if it is an A or AAAA record. */
static struct slice target_of(struct slice line)
{
	struct slice word;

	if (!slice_take(&line, "local-data:"))
		return slice_head(line, 0);
	line = slice_unquote(slice_trim(slice_head(line, slice_find(line, '#'))));
	slice_word(&line);
	do
		word = slice_word(&line);
	while (word.len && !word_is(word, "A", "AAAA"));
	return slice_word(&line);
}

static void read_local_data(struct reader *reader, struct slice line)
{
	struct slice target = target_of(line), record = slice_from(line, strlen("local-data:"));

	record = slice_unquote(slice_trim(record));
	if (target.len ? sinkhole_blocks(reader, target, target_of) :
			 slice_contains(record, " CNAME "))
		reader_list(reader, slice_word(&record), DAISY_SCOPE_SELF);
	else
		reader_skip(reader, KIND_RULE);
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

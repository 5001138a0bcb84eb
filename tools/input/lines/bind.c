// SPDX-License-Identifier: GPL-2.0-only
/* BIND's configuration, with an empty zone for each name. */
#include "input/reader/format.h"
#include "input/reader/words.h"

static bool matches_bind(const struct reader *reader, struct slice line)
{
	return slice_is(slice_word(&line), "zone") && slice_starts(slice_trim(line), "\"");
}

/* Take a zone's statements, up to its closing brace. False if there is none. */
static bool take_body(struct slice *line, struct slice *body)
{
	size_t depth = 0;

	for (size_t at = 0; at < line->len; at++) {
		depth += line->at[at] == '{';
		if (line->at[at] != '}' || --depth)
			continue;
		*body = slice_head(*line, at);
		*line = slice_trim(slice_from(*line, at + 1));
		slice_take(line, ";");
		return true;
	}
	return false;
}

static bool is_primary(struct slice body)
{
	slice_split(&body, '{');
	while (body.len) {
		struct slice statement = slice_split(&body, ';');

		if (slice_is(slice_word(&statement), "type"))
			return word_is(slice_word(&statement), "master", "primary");
	}
	return false;
}

/* zone "bad.example" { type master; file "null"; }; */
static void read_bind(struct reader *reader, struct slice line)
{
	reader_hold_all(reader);
	do {
		struct slice name, body;

		slice_split(&line, '"');
		name = slice_split(&line, '"');
		if (!take_body(&line, &body)) {
			reader_reject(reader, "the zone does not end on its line");
			return;
		}
		if (is_primary(body))
			reader_list(reader, name, DAISY_SCOPE_TREE);
		else if (slice_is(name, "."))
			reader_skip(reader, KIND_RULE);
		else
			reader_rule(reader, name, DAISY_SCOPE_TREE, (struct rule){ RULE_SPARE });
		reader_pass_comments(reader, &line);
	} while (matches_bind(reader, line));
}

DEFINE_FORMAT(bind) = {
	.name = "bind",
	.matches = matches_bind,
	.read_line = read_bind,
};

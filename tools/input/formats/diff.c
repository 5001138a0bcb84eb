// SPDX-License-Identifier: GPL-2.0-only
/* What diff and "daisyctl diff" print. That is no whole list, so it is read only on request. */
#include "input/lines/any_line.h"
#include "input/reader/line.h"
#include "input/reader/words.h"

/* "+++ new.txt", "---", "3c3" and the like. */
static bool is_framing(struct slice line)
{
	if (word_take_any(&line, WORDS("+++", "---", "@@ ", "diff ", "index ", "\\ ")))
		return true;
	while (slice_starts_with_any(line, "0123456789,acd"))
		line = slice_from(line, 1);
	return !line.len;
}

static struct slice without_mark(struct slice line)
{
	line = slice_trim(slice_from(line, 1));
	return slice_starts_with_any(line, ",;") ? slice_trim(slice_from(line, 1)) : line;
}

/* "+.bad.example" is how Clash spells a wildcard. */
static bool is_change(struct slice line)
{
	if (!slice_starts_with_any(line, "+-<>") || slice_starts(line, "+."))
		return false;
	line = without_mark(line);
	word_take_any(&line, WORDS("!", "||"));
	line = slice_split(&line, '^');
	return kind_of(line_field(&line)) != KIND_NONE;
}

/* A list may have dashes for bullets, and a few names that start with one. */
static bool starts_diff(const struct reader *reader, struct slice text)
{
	size_t added = 0, removed = 0, bullets = 0, others = 0;
	struct slice line;

	while (others < SAMPLE_ROWS && line_sample(&text, &line)) {
		if (slice_starts(line, "@@ -"))
			return true;
		if (!is_change(line))
			others += !is_framing(line);
		else if (slice_starts_with_any(line, "+>"))
			added++;
		else if (*line.at == '-' && without_mark(line).len < line.len - 1)
			bullets++;
		else
			removed++;
	}
	if (added && removed + bullets)
		return 10 * (added + removed + bullets) >= others;
	return added + removed && !others;
}

static void read_diff(struct reader *reader)
{
	struct slice line;

	if (!reader->is_format_named)
		reader_fail(reader,
			    "this is a diff, which holds changes and not a whole list; give the new list, or --format diff for just the lines that it adds");
	while (reader_next_line(reader, &line)) {
		if (is_framing(line))
			continue;
		if (!slice_starts_with_any(line, "+>"))
			reader_skip(reader, KIND_VOID);
		else if (!line_is_comment(without_mark(line)))
			read_any_line(reader, without_mark(line));
	}
}

DEFINE_FORMAT(diff) = { .name = "diff", .starts = starts_diff, .read = read_diff };

// SPDX-License-Identifier: GPL-2.0-only
#include "base/file.h"
#include "base/report.h"
#include "input/reader/row.h"
#include "input/source/stream.h"
#include "inspect/keys.h"

#define QUOTED_MAX 80

int key_refuse(const struct key_line *line, const char *reason)
{
	int shown = min_t(size_t, line->len, QUOTED_MAX);
	char place[48] = "";

	if (line->number)
		snprintf(place, sizeof(place), "standard input:%zu: ", line->number);
	report_error("%s'%.*s%s': %s", place, shown, line->text,
		     line->len > QUOTED_MAX ? "..." : "", reason);
	if (!line->number && line->len < QUOTED_MAX) {
		char path[QUOTED_MAX];

		snprintf(path, sizeof(path), "%.*s", shown, line->text);
		if (file_is_regular(path))
			report_note("to read keys from that file, write: - <%s", path);
	}
	return -1;
}

/* A row as a spreadsheet saves it. The entry borrows from it until the next call. */
static bool parse_cells(struct entry *entry, enum daisy_key_type type, unsigned int fields,
			const struct key_line *line, char delimiter)
{
	static struct row row;
	struct slice key, value, score;

	row_cut(&row, (struct slice){ line->text, line->len }, delimiter);
	if (row.count != 1 + hweight32(fields))
		return false;
	key = row.cells[0];
	value = row.cells[1];
	score = row.cells[row.count - 1];
	return !entry_parse(entry, type, key.at, key.len) &&
	       !(fields & ENTRY_VALUE && entry_set_value(entry, value.at, value.len)) &&
	       !(fields & ENTRY_SCORE && entry_set_score(entry, score.at, score.len));
}

static const char *parse_row(struct entry *entry, enum daisy_key_type type, unsigned int fields,
			     const struct key_line *line)
{
	const char *wrong;

	if (fields && *line->text == '"' && parse_cells(entry, type, fields, line, ','))
		return NULL;
	wrong = entry_parse_row(entry, type, fields, line->text, line->len);
	return wrong && fields && parse_cells(entry, type, fields, line, ';') ? NULL : wrong;
}

int key_parse(struct entry *entry, enum daisy_key_type type, unsigned int fields,
	      const struct key_line *line)
{
	const char *wrong = parse_row(entry, type, fields, line);

	if (!wrong && entry->is_range)
		wrong = "this takes single addresses; for a range there are ban, allow and load";
	return wrong ? key_refuse(line, wrong) : 0;
}

/* A line that is too long ends the reading, unless @reader can skip it. */
static int pass_long_line(const struct key_reader *reader, struct stream *stream)
{
	static const char reason[] = "the line is too long for a key";
	struct key_line line = { stream->window.at, stream->window.len, stream->line };

	if (reader->skip ? reader->skip(&line, reason, reader->context) : key_refuse(&line, reason))
		return -1;
	while (stream_peek(stream).len && *stream->window.at != '\n')
		stream_take(stream, slice_find(stream->window, '\n'), 0);
	return 0;
}

static int take_line(const struct key_reader *reader, struct stream *stream)
{
	size_t number = stream->line;
	struct slice text;

	if (slice_find(stream->window, '\n') > INPUT_LINE_MAX)
		return pass_long_line(reader, stream);
	if (!stream_line(stream, &text))
		return -1;
	if (reader->type != DAISY_KEY_TEXT)
		text = slice_trim(slice_before_comment(text));
	if (!text.len)
		return 0;
	return reader->take(&(struct key_line){ text.at, text.len, number }, reader->context);
}

static int read_stdin(const struct key_reader *reader)
{
	struct stream stream;
	int err = 0;

	stream_open_stdin(&stream, reader->pause, reader->context);
	if (slice_starts(stream.window, "\x1f\x8b"))
		err = fail("standard input is packed with gzip; pass it through zcat");
	else
		stream_start_text(&stream, true);
	while (!err && stream_peek(&stream).len)
		err = take_line(reader, &stream);
	stream_close(&stream);
	return err || stream.failed ? -1 : 0;
}

int keys_require_stdin(char *const *operands)
{
	if (!strcmp(operands[0], "-") && !operands[1])
		return 0;
	return fail("--follow reads standard input; give '-' in the place of the keys");
}

int keys_read(const struct key_reader *reader, char *const *operands)
{
	for (; *operands; operands++) {
		struct key_line line = { *operands, strlen(*operands) };

		if (strcmp(*operands, "-") ? reader->take(&line, reader->context) :
					     read_stdin(reader))
			return -1;
	}
	return 0;
}

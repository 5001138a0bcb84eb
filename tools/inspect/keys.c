// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <unistd.h>

#include "base/file.h"
#include "base/memory.h"
#include "base/report.h"
#include "input/reader/row.h"
#include "inspect/keys.h"

/* Far more than the longest key with a value and a score. */
#define WINDOW_SIZE (128 << 10)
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

static void drop_front(struct key_line *line, size_t count)
{
	line->text += count;
	line->len -= count;
}

static void trim(struct key_line *line)
{
	for (size_t i = 0; i < line->len; i++)
		if ((line->text[i] == '#' || line->text[i] == ';') &&
		    (!i || isspace((u8)line->text[i - 1])))
			line->len = i;
	while (line->len && isspace((u8)line->text[line->len - 1]))
		line->len--;
	while (line->len && isspace((u8)*line->text))
		drop_front(line, 1);
}

static int take_line(const struct key_reader *reader, struct key_line line)
{
	static const char byte_order_mark[] = { '\xef', '\xbb', '\xbf' };

	if (line.number == 1 && line.len >= sizeof(byte_order_mark) &&
	    !memcmp(line.text, byte_order_mark, sizeof(byte_order_mark)))
		drop_front(&line, sizeof(byte_order_mark));
	if (line.len && line.text[line.len - 1] == '\r')
		line.len--;
	if (reader->type != DAISY_KEY_TEXT)
		trim(&line);
	return line.len ? reader->take(&line, reader->context) : 0;
}

/* As text keys, the lines of these would all be taken, and none would be right. */
static int check_encoding(struct slice start)
{
	if (slice_take(&start, "\x1f\x8b"))
		return fail("standard input is packed with gzip; pass it through zcat");
	if (slice_take(&start, "\xff\xfe") || slice_take(&start, "\xfe\xff") ||
	    (start.len >= 4 && !start.at[0] != !start.at[1] && !start.at[0] == !start.at[2] &&
	     !start.at[1] == !start.at[3]))
		return fail("standard input is in UTF-16; save it as UTF-8");
	return 0;
}

/* A CR inside a line may belong to a text key, unless nothing else ends lines. */
static char line_end_of(struct slice start)
{
	return !slice_has(start, '\n') && slice_find(start, '\r') + 1 < start.len ? '\r' : '\n';
}

static int refuse_long_line(const struct key_reader *reader, const struct key_line *line)
{
	static const char reason[] = "the line is too long for a key";

	return reader->skip ? reader->skip(line, reason, reader->context) :
			      key_refuse(line, reason);
}

/* With read() rather than stdio, which would hide the moment when it starts to wait. */
static int read_lines(const struct key_reader *reader, char *window)
{
	size_t held = 0, number = 1;
	bool skipping = false;
	char line_end = '\n';

	for (;;) {
		const char *start = window, *end;
		ssize_t got;

		if (held == WINDOW_SIZE) {
			if (!skipping &&
			    refuse_long_line(reader, &(struct key_line){ window, held, number }))
				return -1;
			skipping = true;
			held = 0;
		}
		if (reader->pause && reader->pause(reader->context))
			return -1;
		got = read(STDIN_FILENO, window + held, WINDOW_SIZE - held);
		if (got < 0 && errno == EINTR)
			continue;
		if (got < 0)
			return fail("cannot read standard input: %m");
		if (!got)
			return skipping ?
				       0 :
				       take_line(reader, (struct key_line){ window, held, number });

		held += got;
		if (number == 1 && !skipping) {
			if (check_encoding((struct slice){ window, held }))
				return -1;
			line_end = line_end_of((struct slice){ window, held });
		}
		for (; (end = memchr(start, line_end, held)); start = end + 1) {
			struct key_line line = { start, end - start, number++ };

			if (!skipping && take_line(reader, line))
				return -1;
			skipping = false;
			held -= end + 1 - start;
		}
		memmove(window, start, held);
	}
}

static int read_stdin(const struct key_reader *reader)
{
	char *window = xcalloc(1, WINDOW_SIZE);
	int err = read_lines(reader, window);

	free(window);
	return err;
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

// SPDX-License-Identifier: GPL-2.0-only
/*
 * inih splits the lines, and we hand them to it one by one. Left to itself it
 * would cut a long line in two, join an indented one to the last, pass over an
 * empty section and report only the first mistake.
 */
#include <ctype.h>

#include "base/memory.h"
#include "base/report.h"
#include "daisyctl/apply/ini_file.h"

#ifdef HAVE_INIH
#include <ini.h>

#define LINE_ROOM 4096
#define MAX_ERRORS 20
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* Only Debian's inih has this. Elsewhere a line holds what it was compiled for. */
#pragma weak ini_max_line
extern int ini_max_line; // NOLINT(readability-redundant-declaration)

struct reader {
	const char *next, *end;
	const char *path;
	char line_end;
	char *place;
	unsigned int line;
	unsigned int errors;
	bool in_header; /* the line opens a section */
	bool unheard; /* inih has a line, and has not called back */
	const struct ini_visitor *visitor;
	void *context;
};

/* Cut off indentation, a comment and trailing space. Returns the length of the rest. */
static size_t trim(const char **start, size_t len)
{
	const unsigned char *line = (const unsigned char *)*start;
	size_t first = 0, last = 0;

	for (size_t i = 0; i < len; i++) {
		if ((line[i] == '#' || line[i] == ';') && (!i || isspace(line[i - 1])))
			break;
		if (isspace(line[i]))
			continue;
		if (!last)
			first = i;
		last = i + 1;
	}
	*start += first;
	return last - first;
}

/* Returns the length of the next line's content, or 0 if it has none to parse. */
static size_t take_line(struct reader *reader, const char **line, size_t room)
{
	const char *end = memchr(reader->next, reader->line_end, reader->end - reader->next) ?:
				  reader->end;
	size_t len;

	*line = reader->next;
	len = trim(line, end - *line);
	reader->next = end + (end < reader->end);
	free(reader->place);
	reader->place = xasprintf("%s:%u", reader->path, ++reader->line);
	report_about(reader->place);

	if (len + 2 >= room)
		report_error("a line holds at most %zu bytes", room - 3);
	else if (memchr(*line, 0, len))
		report_error("this is not text; save the file as UTF-8");
	else if (len && **line == '[' && memchr(*line, ']', len) != *line + len - 1)
		report_error("expected [NAME] alone on its line");
	else
		return len;
	reader->errors++;
	return 0;
}

static char *give_line(char *buffer, int room, void *stream)
{
	struct reader *reader = stream;
	const char *line = "";
	size_t len = 0;

	/* inih tells a section's name only with a setting, so make one up. */
	if (reader->in_header)
		return memcpy(buffer, "=", 2);
	if (reader->unheard) {
		report_error("expected [NAME] or OPTION = VALUE");
		reader->errors++;
	}
	while (!len && reader->next < reader->end && reader->errors < MAX_ERRORS)
		len = take_line(reader, &line, room);
	if (!len)
		return NULL;
	reader->in_header = *line == '[';
	reader->unheard = true;
	buffer[len] = '\0';
	return memcpy(buffer, line, len);
}

static int take_setting(void *user, const char *section, const char *name, const char *value)
{
	struct reader *reader = user;
	const struct ini_visitor *visitor = reader->visitor;

	if (reader->in_header ? visitor->section(reader->context, section, reader->line) :
				visitor->setting(reader->context, name, value))
		reader->errors++;
	reader->in_header = false;
	reader->unheard = false;
	return 1;
}

int ini_file_visit(const char *text, size_t size, const char *path,
		   const struct ini_visitor *visitor, void *context)
{
	struct reader reader = { text, text + size, path, .visitor = visitor, .context = context };
	const size_t mark = strlen(BYTE_ORDER_MARK);

	reader.line_end = memchr(text, '\n', size) ? '\n' : '\r';
	if (&ini_max_line)
		ini_max_line = LINE_ROOM;
	if (size >= mark && !memcmp(text, BYTE_ORDER_MARK, mark))
		reader.next += mark;
	if (ini_parse_stream(give_line, &reader, take_setting, &reader) && !reader.errors) {
		report_error("cannot parse this file");
		reader.errors++;
	}
	report_about(NULL);
	free(reader.place);
	return reader.errors ? -1 : 0;
}

#else

int ini_file_visit(const char *text, size_t size, const char *path,
		   const struct ini_visitor *visitor, void *context)
{
	return fail("cannot read %s: this daisyctl was built without inih; use load and attach",
		    path);
}

#endif

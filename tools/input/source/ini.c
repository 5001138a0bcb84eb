// SPDX-License-Identifier: GPL-2.0-only
/* Not inih, which cuts a long line in two and joins an indented one to the last. */
#include <dirent.h>
#include <fnmatch.h>
#include <libgen.h>

#include "base/file.h"
#include "base/report.h"
#include "input/source/ini.h"
#include "input/source/stream.h"

#define FILE_MAX (1 << 20)
#define LINE_LENGTH_MAX 4093
#define ERRORS_MAX 20

static int parse_file(const char *path, ini_parser *parse, void *context)
{
	char *copy = xstrdup(path), *folder = realpath(dirname(copy), NULL);
	struct buffer text = {};
	int err = file_read(path, FILE_MAX, &text);

	if (!err)
		err = folder ? parse(context, (const char *)text.data, text.size, path, folder) :
			       fail("cannot find the folder of %s", path);
	buffer_free(&text);
	free(folder);
	free(copy);
	return err;
}

/* Editors leave hidden files and others with a further ending. */
static int is_conf(const struct dirent *entry)
{
	return !fnmatch("*.conf", entry->d_name, FNM_PERIOD);
}

int ini_each_file(const char *path, ini_parser *parse, void *context)
{
	char *copy = xstrdup(path), *folder = xasprintf("%s/conf.d", dirname(copy));
	int err = parse_file(path, parse, context), count;
	struct dirent **files = NULL;

	count = scandir(folder, &files, is_conf, alphasort);
	if (count < 0 && errno != ENOENT && !err)
		err = fail("cannot read %s: %m", folder);
	for (int i = 0; i < count; i++) {
		char *file = xasprintf("%s/%s", folder, files[i]->d_name);

		err |= parse_file(file, parse, context);
		free(file);
		free(files[i]);
	}
	free(files);
	free(folder);
	free(copy);
	return err;
}

static char *terminate(char *room, struct slice text)
{
	room[text.len] = '\0';
	return memcpy(room, text.at, text.len);
}

static int visit_line(struct slice line, unsigned int number, const struct ini_visitor *visitor,
		      void *context)
{
	char name[LINE_LENGTH_MAX + 1], value[LINE_LENGTH_MAX + 1];
	size_t mark = slice_find_any(line, *line.at == '[' ? "]" : "=:");
	struct slice before = slice_head(line, mark),
		     after = slice_trim(slice_from(line, mark + 1));

	if (line.len > LINE_LENGTH_MAX)
		return fail("a line holds at most %d bytes", LINE_LENGTH_MAX);
	if (slice_take(&before, "["))
		return mark + 1 == line.len ?
			       visitor->section(context, terminate(name, before), number) :
			       fail("expected [NAME] alone on its line");
	if (mark == line.len)
		return fail("expected [NAME] or OPTION = VALUE");
	return visitor->setting(context, terminate(name, slice_trim(before)),
				terminate(value, slice_unquote(after)));
}

int ini_visit(const char *text, size_t size, const char *path, const struct ini_visitor *visitor,
	      void *context)
{
	unsigned int errors = 0;
	struct stream stream;
	struct slice line;

	stream_open_bytes(&stream, path, (struct slice){ text, size });
	stream_start_text(&stream, true);
	for (u32 number = 1; errors < ERRORS_MAX && stream_line(&stream, &line); number++) {
		char *place = xasprintf("%s:%u", path, number);
		const char *outer = report_about(place);

		line = slice_trim(slice_before_comment(line));
		if (slice_has(line, '\0') ? fail("this is not text; save the file as UTF-8") :
					    line.len && visit_line(line, number, visitor, context))
			errors++;
		report_about(outer);
		free(place);
	}
	stream_close(&stream);
	return errors || stream.failed ? -1 : 0;
}

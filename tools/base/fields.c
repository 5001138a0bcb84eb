// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>
#include <unistd.h>

#include "base/fields.h"
#include "base/report.h"
#include "base/terminal.h"

#define FILE_MAX (16 << 20)
#define CHECKSUM_FORMAT "checksum=%08x\n"
#define CHECKSUM_SIZE sizeof("checksum=12345678")

static bool take_all(char *text, field_taker *take, void *context)
{
	do {
		char *value = strsep(&text, "\n");
		const char *name = strsep(&value, "=");

		if (!text || !value || !take(context, name, value))
			return false;
	} while (*text);
	return true;
}

static bool is_whole(const struct buffer *text, const char *first)
{
	char line[CHECKSUM_SIZE + 1];

	if (first && !strncmp((const char *)text->data, first, strlen(first)))
		return true;
	if (text->size < CHECKSUM_SIZE)
		return false;
	snprintf(line, sizeof(line), CHECKSUM_FORMAT,
		 daisy_crc32(0, text->data + CHECKSUM_SIZE, text->size - CHECKSUM_SIZE));
	return !memcmp(line, text->data, CHECKSUM_SIZE);
}

int fields_read(const char *path, const char *first, field_taker *take, void *context)
{
	struct buffer text = {};
	int err;

	if (access(path, F_OK) && errno == ENOENT)
		return 0;
	err = file_read(path, FILE_MAX, &text);
	if (!err && !(is_whole(&text, first) && take_all((char *)text.data, take, context)))
		err = fail("%s is damaged", path);
	buffer_free(&text);
	return err ?: 1;
}

void field_add(struct buffer *fields, const char *format, ...)
{
	va_list args;
	char *line;

	va_start(args, format);
	line = xvasprintf(format, args);
	va_end(args);
	buffer_append(fields, line, strlen(line));
	buffer_append(fields, "\n", 1);
	free(line);
}

void field_add_text(struct buffer *fields, const char *name, const char *text)
{
	char *escaped = text ? text_escaped(text) : NULL;

	if (escaped)
		field_add(fields, "%s=%s", name, escaped);
	free(escaped);
}

int fields_draft(struct file_draft *draft, const char *path, const struct buffer *fields)
{
	if (file_begin(draft, path, 0600))
		return -1;
	fprintf(draft->stream, CHECKSUM_FORMAT, daisy_crc32(0, fields->data, fields->size));
	if (fwrite(fields->data, fields->size, 1, draft->stream) == 1 && !fflush(draft->stream))
		return 0;
	report_error("cannot write %s: %m", path);
	file_discard(draft);
	return -1;
}

int fields_write(const char *path, const struct buffer *fields)
{
	struct file_draft draft;

	return fields_draft(&draft, path, fields) ?: file_commit(&draft);
}

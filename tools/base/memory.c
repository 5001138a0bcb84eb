// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>

#include "base/memory.h"
#include "base/report.h"

static void *checked(void *memory)
{
	if (memory)
		return memory;
	report_error("out of memory; raise the limit, or build the image on a larger machine");
	exit(2);
}

void *xcalloc(size_t count, size_t size)
{
	return checked(calloc(count ?: 1, size ?: 1));
}

void *xreallocarray(void *old, size_t count, size_t size)
{
	return checked(reallocarray(old, count ?: 1, size ?: 1));
}

char *xstrdup(const char *text)
{
	return checked(strdup(text));
}

char *xasprintf(const char *format, ...)
{
	va_list args;
	char *text;
	int len;

	va_start(args, format);
	len = vasprintf(&text, format, args);
	va_end(args);
	return checked(len < 0 ? NULL : text);
}

void buffer_reserve(struct buffer *buffer, size_t room)
{
	if (room <= buffer->room && buffer->data)
		return;
	buffer->room = max(room, buffer->room + buffer->room / 2);
	buffer->data = xreallocarray(buffer->data, buffer->room, 1);
}

void *buffer_extend(struct buffer *buffer, size_t size)
{
	size_t start = buffer->size;

	if (__builtin_add_overflow(start, size, &buffer->size))
		checked(NULL);
	buffer_reserve(buffer, buffer->size);
	return memset(buffer->data + start, 0, size);
}

void buffer_append(struct buffer *buffer, const void *data, size_t size)
{
	if (size)
		memcpy(buffer_extend(buffer, size), data, size);
}

void buffer_free(struct buffer *buffer)
{
	free(buffer->data);
	*buffer = (struct buffer){};
}

// SPDX-License-Identifier: GPL-2.0-only
#include <malloc.h>
#include <stdarg.h>
#include <sys/resource.h>

#include "base/memory.h"
#include "base/report.h"
#include "base/units.h"

#define REMEDY "free some, or run 'daisyctl build' on a larger machine and load its image"
#define LARGE_BUFFER (1 << 20)

#ifdef M_MMAP_THRESHOLD
/* Left to itself, glibc keeps the large blocks that one stage of a build frees through the next. */
static void __attribute__((constructor)) give_large_blocks_back(void)
{
	mallopt(M_MMAP_THRESHOLD, 128 << 10);
}
#endif

static void *checked(void *memory)
{
	struct rlimit limit;

	if (memory)
		return memory;
	if (getrlimit(RLIMIT_DATA, &limit) || limit.rlim_cur == RLIM_INFINITY)
		report_fatal("out of memory; " REMEDY);
	report_fatal("out of memory: this needs more than the %s that daisyctl can have here; " REMEDY,
		     format_size(limit.rlim_cur).text);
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

char *xvasprintf(const char *format, va_list args)
{
	char *text;

	return checked(vasprintf(&text, format, args) < 0 ? NULL : text);
}

char *xasprintf(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = xvasprintf(format, args);
	va_end(args);
	return text;
}

void buffer_reserve(struct buffer *buffer, size_t room)
{
	if (room <= buffer->room && buffer->data)
		return;
	/* Unused room counts against the limit, and large blocks grow without a copy. */
	buffer->room =
		max(room, buffer->room + buffer->room / (buffer->room < LARGE_BUFFER ? 2 : 8));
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

// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>

#include "base/report.h"
#include "base/text.h"

static const char *about;
static FILE *destination;

void report_about(const char *subject)
{
	about = subject;
}

void report_to(FILE *stream)
{
	destination = stream;
}

/* Messages end up in the journal, and a feed's URL may hold "user:password@". */
static void hide_passwords(char *message)
{
	for (char *host = strstr(message, "://"); host; host = strstr(host, "://")) {
		char *colon, *at;

		host += strlen("://");
		at = memrchr(host, '@', strcspn(host, "/ "));
		colon = at ? memchr(host, ':', at - host) : NULL;
		if (colon)
			memset(colon + 1, '*', at - colon - 1);
	}
}

static void __printf(2, 0) report(const char *level, const char *format, va_list args)
{
	FILE *out = destination ?: stderr;
	/* On the stack, so that running out of memory can be reported too. */
	char message[2048];

	vsnprintf(message, sizeof(message), format, args);
	hide_passwords(message);
	flockfile(out);
	fprintf(out, "daisyctl: %s", level);
	if (about) {
		text_print(out, about, strlen(about));
		fputs(": ", out);
	}
	text_print(out, message, strlen(message));
	fputc('\n', out);
	funlockfile(out);
}

void report_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	report("", format, args);
	va_end(args);
}

void report_warning(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	report("warning: ", format, args);
	va_end(args);
}

void report_note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	report("note: ", format, args);
	va_end(args);
}

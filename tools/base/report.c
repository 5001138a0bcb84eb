// SPDX-License-Identifier: GPL-2.0-only
#include <pthread.h>
#include <stdarg.h>
#include <stdlib.h>

#include "base/progress.h"
#include "base/report.h"
#include "base/text.h"
#include "base/url.h"

static const char *about;
static FILE *destination;
static _Thread_local struct messages *collector;

const char *report_about(const char *subject)
{
	swap(about, subject);
	return subject;
}

void report_to(FILE *stream)
{
	destination = stream;
}

static void print(enum severity severity, const char *subject, const char *text)
{
	static const char *const titles[] = { "", "warning: ", "note: " };
	FILE *out = destination ?: stderr;
	int column;

	flockfile(out);
	if (out == stderr)
		progress_erase();
	column = fprintf(out, "daisyctl: %s", titles[severity]);
	if (subject) {
		text_print(out, subject, strlen(subject));
		column += text_width(subject, strlen(subject)) + fprintf(out, ": ");
	}
	print_rest(out, text, column, 2);
	funlockfile(out);
}

static void deliver(enum severity severity, const char *subject, const char *text)
{
	static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
	size_t text_size = strlen(text) + 1, subject_size = subject ? strlen(subject) + 1 : 0;
	struct message *message = collector ? malloc(sizeof(*message) + text_size + subject_size) :
					      NULL;

	if (!message) {
		print(severity, subject, text);
		return;
	}
	*message = (struct message){ .severity = severity };
	memcpy(message->text, text, text_size);
	if (subject)
		message->subject = memcpy(message->text + text_size, subject, subject_size);
	pthread_mutex_lock(&lock);
	*(collector->last ? &collector->last->next : &collector->first) = message;
	collector->last = message;
	pthread_mutex_unlock(&lock);
}

static void __printf(2, 0) report(enum severity severity, const char *format, va_list args)
{
	/* On the stack, so that running out of memory can be reported too. */
	char whole[MESSAGE_MAX], text[MESSAGE_MAX];

	vsnprintf(whole, sizeof(whole), format, args);
	hide_secrets(text, sizeof(text), whole);
	deliver(severity, about, text);
}

void report_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	report(SEVERITY_ERROR, format, args);
	va_end(args);
}

void report_warning(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	report(SEVERITY_WARNING, format, args);
	va_end(args);
}

void report_note(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	report(SEVERITY_NOTE, format, args);
	va_end(args);
}

void report_fatal(const char *format, ...)
{
	va_list args;

	collector = NULL;
	destination = NULL;
	va_start(args, format);
	report(SEVERITY_ERROR, format, args);
	va_end(args);
	exit(EXIT_ERROR);
}

void messages_collect(struct messages *messages)
{
	messages->outer = collector;
	collector = messages;
}

void messages_stop(struct messages *messages)
{
	collector = messages->outer;
}

struct messages *messages_collector(void)
{
	return collector;
}

void messages_share(struct messages *shared)
{
	collector = shared;
}

const struct message *messages_error(const struct messages *messages)
{
	const struct message *message = messages->first;

	while (message && message->severity != SEVERITY_ERROR)
		message = message->next;
	return message;
}

char *messages_error_text(const struct messages *messages, const char *otherwise)
{
	const struct message *error = messages_error(messages);
	char *text = strdup(error ? error->text : otherwise);

	if (!text)
		report_fatal("out of memory");
	return text;
}

void messages_pass_on(const struct messages *messages)
{
	for (const struct message *message = messages->first; message; message = message->next)
		deliver(message->severity, message->subject, message->text);
}

void messages_free(struct messages *messages)
{
	while (messages->first) {
		messages->last = messages->first;
		messages->first = messages->last->next;
		free(messages->last);
	}
	messages->last = NULL;
}

/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Messages for the user. Whoever meets an error reports it, once, and returns -1.
 * It goes to the innermost caller that collects messages, as a value, and to
 * stderr if there is none. Messages often quote a list, so anything that could
 * steer a terminal is escaped, and the secrets in URLs are hidden.
 */
#ifndef DAISY_BASE_REPORT_H
#define DAISY_BASE_REPORT_H

#include <stdio.h>

#include "query/port.h"

#define MESSAGE_MAX 2048
#define EXIT_ERROR 2

void __printf(1, 2) report_error(const char *format, ...);
void __printf(1, 2) report_warning(const char *format, ...);
void __printf(1, 2) report_note(const char *format, ...);
/* For a lack of memory: print it whoever collects, and exit with EXIT_ERROR. */
_Noreturn void __printf(1, 2) report_fatal(const char *format, ...);

#define fail(...) (report_error(__VA_ARGS__), -1)

/* Put @subject, which is not copied, before each later message. Returns the one before it. */
const char *report_about(const char *subject);

/* Print to @stream, as tests do; NULL is stderr. */
void report_to(FILE *stream);

enum severity {
	SEVERITY_ERROR,
	SEVERITY_WARNING,
	SEVERITY_NOTE,
};

struct message {
	struct message *next;
	enum severity severity;
	const char *subject; /* or NULL */
	char text[];
};

/* All zeros is none. */
struct messages {
	struct message *first;
	struct message *last;
	struct messages *outer;
};

/* Between these two, what this thread reports is added to @messages. They nest. */
void messages_collect(struct messages *messages);
void messages_stop(struct messages *messages);

/* The first error, or NULL. */
const struct message *messages_error(const struct messages *messages);
/* Its text, to free(); a copy of @otherwise if there is none. */
char *messages_error_text(const struct messages *messages, const char *otherwise);
/* Report them all again, now that they are known to matter. */
void messages_pass_on(const struct messages *messages);
void messages_free(struct messages *messages);

/* Stop collecting, and forget what came. */
static inline void messages_discard(struct messages *messages)
{
	messages_stop(messages);
	messages_free(messages);
}

/* So that a new thread reports to whom its starter does. */
struct messages *messages_collector(void);
void messages_share(struct messages *collector);

#endif

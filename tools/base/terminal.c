// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <stdarg.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/terminal.h"

#define TITLE_WIDTH 14

void print_styled(FILE *out, enum style style, const char *text)
{
	bool styled = style && isatty(fileno(out)) && !*(getenv("NO_COLOR") ?: "") &&
		      strcmp(getenv("TERM") ?: "", "dumb") != 0;

	if (styled)
		fprintf(out, "\033[1;%dm", style);
	text_print(out, text, strlen(text));
	if (styled)
		fputs("\033[0m", out);
}

static void __printf(3, 0) print_formatted(int column, int indent, const char *format, va_list args)
{
	char *text = xvasprintf(format, args);

	print_rest(stdout, text, column, indent);
	free(text);
}

void print_line(int indent, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_formatted(printf("%*s", indent, ""), indent + 2, format, args);
	va_end(args);
}

void print_titled(const char *title, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	print_formatted(printf("%-*s", TITLE_WIDTH, title), TITLE_WIDTH + 2, format, args);
	va_end(args);
}

char *text_escaped(const char *text)
{
	size_t len = strlen(text);
	char *escaped = xcalloc(len + 1, ESCAPE_WIDTH), *end = escaped;

	for (size_t at = 0, step; at < len; at += step ?: 1) {
		step = text_printable(text + at, len - at);
		if (step)
			end = mempcpy(end, text + at, step);
		else
			end += snprintf(end, ESCAPE_WIDTH + 1, "\\x%02x", (u8)text[at]);
	}
	return escaped;
}

char *shell_word(const char *text)
{
	struct buffer quoted = {};
	bool plain = *text;
	char *word;

	for (const char *at = text; *at; at++) {
		plain &= isalnum((u8)*at) || strchr("._:/-", *at);
		if (*at == '\'')
			buffer_append(&quoted, "'\\'", 3);
		buffer_append(&quoted, at, 1);
	}
	buffer_extend(&quoted, 1);
	word = xasprintf(plain ? "%s" : "'%s'", (const char *)quoted.data);
	buffer_free(&quoted);
	return word;
}

// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>
#include <sys/ioctl.h>

#include "base/text.h"

static bool is_harmless(u32 code)
{
	bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
	bool reorders = (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
	bool surrogate = code >= 0xd800 && code <= 0xdfff;

	return !control && !reorders && !surrogate && code <= 0x10ffff;
}

size_t text_printable(const char *text, size_t len)
{
	static const u32 least_of_length[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const u8 *bytes = (const u8 *)text;
	size_t need;
	u32 code;

	if (!len)
		return 0;
	if (bytes[0] < 0x80)
		return is_harmless(bytes[0]);
	if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
		return 0;

	need = 2 + (bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
	if (need > len)
		return 0;
	code = bytes[0] & (0x7f >> need);
	for (size_t i = 1; i < need; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (bytes[i] & 0x3f);
	}
	return code >= least_of_length[need] && is_harmless(code) ? need : 0;
}

void text_print(FILE *out, const char *text, size_t len)
{
	size_t written = 0;

	for (size_t at = 0; at < len;) {
		size_t step = text_printable(text + at, len - at);

		if (step) {
			at += step;
			continue;
		}
		fwrite(text + written, 1, at - written, out);
		fprintf(out, "\\x%02x", (u8)text[at]);
		written = ++at;
	}
	fwrite(text + written, 1, len - written, out);
}

int text_width(const char *text, size_t len)
{
	int width = 0;

	for (size_t at = 0, step; at < len; at += step ?: 1) {
		step = text_printable(text + at, len - at);
		width += step ? 1 : ESCAPE_WIDTH;
	}
	return width;
}

/* An option or a number stays with the word after it, which may be its value or its unit. */
static size_t unbroken_length(const char *text)
{
	size_t len = strcspn(text, " ");
	bool binds = !strncmp(text, "--", 2) || (len && strspn(text, "0123456789.") == len);

	if (binds && text[len] && text[len + 1] != '-')
		len += 1 + strcspn(text + len + 1, " ");
	return len;
}

int text_fold(FILE *out, const char *text, int column, int indent, int width)
{
	for (bool first = true; *text; first = false) {
		size_t len = unbroken_length(text);
		int word = text_width(text, len);

		if (!first && column + 1 + word > width)
			column = fprintf(out, "\n%*s", indent, "") - 1;
		else if (!first)
			column += fprintf(out, " ");
		text_print(out, text, len);
		column += word;
		text += len + (text[len] == ' ');
	}
	return column;
}

int terminal_width(FILE *out)
{
	struct winsize size;

	if (ioctl(fileno(out), TIOCGWINSZ, &size))
		return 0;
	/* A serial console does not know its size. */
	return size.ws_col > 1 ? size.ws_col - 1 : PAGE_WIDTH;
}

void print_rest(FILE *out, const char *text, int column, int indent)
{
	text_fold(out, text, column, indent, terminal_width(out) ?: INT_MAX);
	fputc('\n', out);
}

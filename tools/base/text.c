// SPDX-License-Identifier: GPL-2.0-only
#include "base/text.h"
#include "query/port.h"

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

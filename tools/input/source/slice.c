// SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later
#include <strings.h>

#include "base/units.h"
#include "input/source/slice.h"

size_t slice_find_any(struct slice text, const char *set)
{
	for (; *set; set++)
		text.len = slice_find(text, *set);
	return text.len;
}

size_t slice_find_last(struct slice text, const char *set)
{
	for (size_t i = text.len; i--;)
		if (is_one_of(text.at[i], set))
			return i;
	return text.len;
}

size_t slice_count(struct slice text, char c)
{
	size_t count = 0;

	for (size_t i = 0; i < text.len; i++)
		count += text.at[i] == c;
	return count;
}

bool slice_starts(struct slice text, const char *prefix)
{
	size_t len = strlen(prefix);

	return text.len >= len && !strncasecmp(text.at, prefix, len);
}

bool slice_is(struct slice text, const char *word)
{
	return text.len == strlen(word) && slice_starts(text, word);
}

bool slice_is_any(struct slice text, const char *const *words)
{
	for (; *words; words++)
		if (slice_is(text, *words))
			return true;
	return false;
}

bool slice_contains(struct slice text, const char *part)
{
	for (; text.len; text = slice_from(text, 1))
		if ((*text.at | 0x20) == (*part | 0x20) && slice_starts(text, part))
			return true;
	return false;
}

bool slice_take(struct slice *text, const char *prefix)
{
	if (!slice_starts(*text, prefix))
		return false;
	*text = slice_from(*text, strlen(prefix));
	return true;
}

bool slice_take_end(struct slice *text, const char *suffix)
{
	size_t len = strlen(suffix);

	if (text->len < len || !slice_starts(slice_from(*text, text->len - len), suffix))
		return false;
	text->len -= len;
	return true;
}

struct slice slice_split(struct slice *rest, char separator)
{
	struct slice part = slice_head(*rest, slice_find(*rest, separator));

	*rest = slice_from(*rest, part.len + 1);
	return part;
}

struct slice slice_word(struct slice *rest)
{
	struct slice text = *rest;
	size_t len = 0;

	while (text.len && is_blank(*text.at))
		text = slice_from(text, 1);
	while (len < text.len && !is_blank(text.at[len]))
		len++;
	*rest = slice_from(text, len);
	return slice_head(text, len);
}

/* 0x1a is the end-of-file mark that DOS tools append. */
static bool is_space(char c)
{
	return c == ' ' || (c >= '\t' && c <= '\r') || c == 0x1a;
}

static bool take_wide_space(struct slice *text)
{
	static const char *const spaces[] = { "\xc2\xa0", "\xef\xbb\xbf", "\xe2\x80\x8b",
					      "\xe2\x80\xaf", "\xe3\x80\x80" };

	if (!text->len || !((*text->at | text->at[text->len - 1]) & 0x80))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(spaces); i++)
		if (slice_take(text, spaces[i]) || slice_take_end(text, spaces[i]))
			return true;
	/* Windows-1252's no-break space, where it cannot be part of a UTF-8 character. */
	if (text->len > 1 && !(text->at[text->len - 2] & 0x80) && slice_take_end(text, "\xa0"))
		return true;
	return slice_take(text, "\xa0");
}

struct slice slice_trim(struct slice text)
{
	do {
		while (text.len && is_space(*text.at))
			text = slice_from(text, 1);
		while (text.len && is_space(text.at[text.len - 1]))
			text.len--;
	} while (take_wide_space(&text));
	return text;
}

struct slice slice_before_comment(struct slice line)
{
	for (size_t i = 0; i < line.len; i++)
		if ((line.at[i] == '#' || line.at[i] == ';') && (!i || is_space(line.at[i - 1])))
			return slice_head(line, i);
	return line;
}

struct excerpt slice_excerpt(struct slice text)
{
	struct excerpt excerpt = {};
	size_t room = sizeof(excerpt.text) - sizeof("...");

	text = slice_trim(text);
	for (size_t i = 0; i < min(text.len, room); i++)
		excerpt.text[i] = text.at[i] ?: '?';
	if (text.len > room)
		memcpy(excerpt.text + room, "...", sizeof("..."));
	return excerpt;
}

struct slice slice_unquote(struct slice text)
{
	if (text.len >= 2 && (*text.at == '"' || *text.at == '\'') &&
	    text.at[text.len - 1] == *text.at)
		return (struct slice){ text.at + 1, text.len - 2 };
	return text;
}

bool slice_number(struct slice text, u32 *number)
{
	u64 sum = 0;

	for (size_t i = 0; i < text.len; i++) {
		if (!is_digit(text.at[i]))
			return false;
		sum = sum * 10 + (text.at[i] - '0');
		if (sum > U32_MAX)
			return false;
	}
	*number = sum;
	return text.len > 0;
}

bool slice_real(struct slice text, double *real)
{
	char copy[64];

	if (text.len >= sizeof(copy) || slice_has(text, '\0'))
		return false;
	for (size_t i = 0; i < text.len; i++)
		copy[i] = (char)(text.at[i] == ',' ? '.' : text.at[i]);
	copy[text.len] = '\0';
	return parse_real(copy, real);
}

/* SPDX-License-Identifier: GPL-2.0-only OR LGPL-2.1-or-later */
/* Borrowed text. It is not NUL-terminated, and may hold NULs. */
#ifndef DAISY_INPUT_SLICE_H
#define DAISY_INPUT_SLICE_H

#include "query/port.h"

struct slice {
	const char *at;
	size_t len;
};

/* Returned by value, for use inside a call: fail("bad: %s", slice_excerpt(line).text). */
struct excerpt {
	char text[84];
};

/* The start of @text, trimmed, for a message. */
struct excerpt slice_excerpt(struct slice text);

static inline bool is_blank(char c)
{
	return c == ' ' || c == '\t';
}

static inline bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline bool is_letter(char c)
{
	return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

/* The digit's value, or -1. */
static inline int hex_digit(char c)
{
	if (is_digit(c))
		return c - '0';
	return (c | 0x20) >= 'a' && (c | 0x20) <= 'f' ? (c | 0x20) - 'a' + 10 : -1;
}

static inline bool is_one_of(char c, const char *set)
{
	return c && strchr(set, c);
}

static inline struct slice slice_of(const char *text)
{
	return (struct slice){ text, strlen(text) };
}

static inline struct slice slice_head(struct slice text, size_t len)
{
	return (struct slice){ text.at, min(len, text.len) };
}

static inline struct slice slice_from(struct slice text, size_t start)
{
	start = min(start, text.len);
	return (struct slice){ text.at + start, text.len - start };
}

/* The place of the first @c, or the length. */
static inline size_t slice_find(struct slice text, char c)
{
	const char *found = memchr(text.at, c, text.len);

	return found ? (size_t)(found - text.at) : text.len;
}

static inline bool slice_has(struct slice text, char c)
{
	return slice_find(text, c) < text.len;
}

static inline bool slice_starts_with_any(struct slice text, const char *set)
{
	return text.len && is_one_of(*text.at, set);
}

/* The place of the first, or of the last, byte that is in @set; or the length. */
size_t slice_find_any(struct slice text, const char *set);
size_t slice_find_last(struct slice text, const char *set);
size_t slice_count(struct slice text, char c);

/* These ignore ASCII case. @words ends in NULL. */
bool slice_is(struct slice text, const char *word);
bool slice_is_any(struct slice text, const char *const *words);
bool slice_starts(struct slice text, const char *prefix);
bool slice_contains(struct slice text, const char *part);

/* Remove the prefix or suffix, in either case, if it is there. */
bool slice_take(struct slice *text, const char *prefix);
bool slice_take_end(struct slice *text, const char *suffix);

/* Return what stands before @separator, and leave what follows it in @rest. */
struct slice slice_split(struct slice *rest, char separator);
/* The same for runs of blanks. Empty at the end. */
struct slice slice_word(struct slice *rest);

/* Without padding: white space, no-break and zero-width spaces, byte order marks. */
struct slice slice_trim(struct slice text);
/* Up to a # or ; that starts a word. */
struct slice slice_before_comment(struct slice line);
/* Without a pair of enclosing quotes. */
struct slice slice_unquote(struct slice text);

/* Decimal digits and nothing else. */
bool slice_number(struct slice text, u32 *number);
/* A finite number that is not negative, with a decimal point or comma. */
bool slice_real(struct slice text, double *real);

#endif

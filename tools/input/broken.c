// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "input/broken.h"
#include "input/reader/line.h"
#include "input/source/archive.h"

/* A server's excuse is short; in a longer text the same words are comments. */
#define NOTICE_MAX 1024

#define SIGNATURE(magic, advice)                 \
	{                                        \
		sizeof(magic) - 1, magic, advice \
	}

static const struct signature {
	size_t len;
	const char *magic;
	const char *advice;
} signatures[] = {
	SIGNATURE(DAISY_IMAGE_MAGIC,
		  "an image, not a list; give an image alone, not packed and without build options; a downloaded one needs signed-by in daisy.conf"),
	SIGNATURE("\xd0\xcf\x11\xe0", "a spreadsheet; save it as CSV"),
	SIGNATURE("\xff\xfe\0\0", "in UTF-32; save it as UTF-8"),
	SIGNATURE("\0\0\xfe\xff", "in UTF-32; save it as UTF-8"),
};

void broken_check_bytes(struct reader *reader)
{
	for (size_t i = 0; i < ARRAY_SIZE(signatures); i++) {
		const struct signature *known = &signatures[i];
		struct slice start = reader->stream.window;

		if (start.len >= known->len && !memcmp(start.at, known->magic, known->len))
			reader_fail(reader, "this is %s", known->advice);
	}
	if (archive_kind(reader->stream.window) || slice_starts(reader->stream.window, "\x1f\x8b"))
		reader_fail(reader, "this is packed twice; unpack it first");
}

static bool has_excuse(struct slice text)
{
	static const char *const phrases[] = {
		"rate limit",	 "rate-limit",	  "too many requests", "try again",
		"only fetch",	 "only download", "limit exceeded",    "quota exceeded",
		"access denied", "not found",	  "slow down",	       "service unavailable",
		"bad gateway",	 "please wait",	  "has exceeded",      "have exceeded",
	};
	static const char *const words[] = { "forbidden", "unauthorized", "error", NULL };

	for (size_t i = 0; i < ARRAY_SIZE(phrases); i++)
		if (slice_contains(text, phrases[i]))
			return true;
	return slice_is_any(text, words);
}

/* The part of @line that may be a sentence: no comment, and no column beside a key. */
static struct slice prose_of(struct slice line)
{
	struct slice rest = line;

	if (line_is_comment(line) || slice_has(line, '\t'))
		return slice_head(line, 0);
	if (kind_of(line_field(&rest)) != KIND_NONE &&
	    (line_is_comment(slice_trim(rest)) || slice_starts_with_any(slice_trim(rest), ",|")))
		return slice_head(line, 0);
	return line;
}

/*
 * A notice may name the address of whoever asked, so a key in it proves
 * nothing. But a text with more lines that start with a key is a list.
 */
static void check_notice(struct reader *reader, struct slice text)
{
	struct slice excuse = {};
	size_t lines = 0, keys = 0;

	if (slice_starts(text, "[") || (slice_starts(text, "{") && slice_has(text, '[')))
		return;
	while (text.len) {
		struct slice line = slice_trim(slice_split(&text, '\n')), rest = line;

		lines += !line_is_comment(line);
		keys += kind_of(line_field(&rest)) != KIND_NONE;
		if (!excuse.len && has_excuse(prose_of(line)))
			excuse = lines <= 2 ? line : excuse;
	}
	if (excuse.len && keys < 2 && lines <= 5)
		reader_fail(reader,
			    "this is a notice, not a list: '%s'; fetch it again later, or give --format if it is a list",
			    reader_excerpt(reader, excuse).text);
}

static void refuse_xml(struct reader *reader, struct slice text)
{
	if (slice_contains(slice_head(text, NOTICE_MAX), "<html"))
		reader_refuse_page(reader, slice_of("<html"));
	else
		reader_fail(reader,
			    "this is XML, but no set or zone of firewalld; check that the feed is up, or get the list as text, CSV or JSON");
}

void broken_check_text(struct reader *reader, bool may_have_tags)
{
	struct slice text = slice_trim(stream_peek(&reader->stream));

	/* Text keys can be anything, if the user insists. */
	if (reader_key_type(reader) != DAISY_KEY_TEXT || !reader->options->format) {
		reader_refuse_page(reader, text);
		if (slice_starts(text, "<?xml") && !may_have_tags)
			refuse_xml(reader, text);
	}
	if (reader->stream.failed || (may_have_tags && slice_starts(text, "<")))
		return;
	if (reader_key_type(reader) != DAISY_KEY_TEXT && text.len > 1 && *text.at == '<' &&
	    (is_letter(text.at[1]) || text.at[1] == '!'))
		reader_fail(reader,
			    "this is a web page (HTML) or unknown XML, not a list; use the address of the raw file, and check that the feed is up");
	else if (!reader->options->format && reader->role == ROLE_LIST && text.len <= NOTICE_MAX)
		check_notice(reader, text);
}

int broken_check_coverage(const struct list *list)
{
	double ip4, ip6;

	list_coverage(list, &ip4, &ip6);
	if (ip4 < ldexp(1, 32) && ip6 < ldexp(1, 128))
		return 0;
	return fail(
		"the ranges add up to a /0, which covers every address; check the feed, or give --force=feed");
}

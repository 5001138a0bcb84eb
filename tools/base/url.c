// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <stdio.h>
#include <strings.h>

#include "base/url.h"
#include "query/hash.h"

#define MARK_DIGITS 6
/* A shorter word is too common in any text, and no key. */
#define ECHO_MIN 6

struct output {
	char *at;
	size_t room;
};

/* What follows "://". */
struct url_parts {
	const char *host; /* with the port; past the user and password */
	size_t host_len;
	const char *rest;
};

bool is_url(const char *name)
{
	return !strncasecmp(name, "http://", 7) || !strncasecmp(name, "https://", 8);
}

static void put(struct output *out, const char *text, size_t len)
{
	for (size_t i = 0; i < len && out->room > 1; i++, out->room--)
		*out->at++ = text[i];
	*out->at = '\0';
}

static const char *skip(const char *at, const char *end, const char *marks, bool alphanumerics)
{
	while (at < end &&
	       (strchr(marks, *at) || (alphanumerics && (isalnum((u8)*at) || *at & 0x80))))
		at++;
	return at;
}

/* What is no host may be the start of a password, with a slash that is not escaped. */
static bool is_host(const char *at, const char *end)
{
	at = at < end && *at == '[' ? skip(at, end, "[:.%", true) : skip(at, end, ".-_", true);
	at += at < end && *at == ']';
	if (at < end && *at == ':')
		at = skip(at + 1, end, "0123456789", false);
	return at == end;
}

static struct url_parts split(const char *start, const char *end)
{
	const char *rest = min(start + strcspn(start, "/?#"), end);
	const char *at_sign = memrchr(start, '@', rest - start);
	const char *host = at_sign ? at_sign + 1 : start;
	/* "me:12/34@a.example" is a host and a port only by accident. */
	bool is_user = !at_sign && *host != '[' && !memchr(host, '.', rest - host) &&
		       memchr(rest, '@', end - rest);

	return (struct url_parts){ host, is_host(host, rest) && !is_user ? rest - host : 0, rest };
}

const char *url_host(const char *url, size_t *len)
{
	const struct url_parts parts = split(strstr(url, "://") + 3, url + strlen(url));
	const char *port = memrchr(parts.host, ':', parts.host_len);

	*len = port && !memchr(port, ']', parts.rest - port) ? (size_t)(port - parts.host) :
							       parts.host_len;
	return parts.host;
}

struct url_mark url_mark(const char *rest, size_t len)
{
	const struct daisy_key key = daisy_key_bytes(rest, len);
	struct url_mark mark;

	snprintf(mark.text, sizeof(mark.text), "#%06x",
		 (u32)daisy_hash(&(struct daisy_seed){}, &key) & 0xffffff);
	return mark;
}

static bool starts_with_mark(const char *text)
{
	return *text == '#' && strspn(text + 1, "0123456789abcdef") == MARK_DIGITS;
}

static void put_hidden(struct output *out, const char *start, const char *end)
{
	const struct url_parts parts = split(start, end);
	size_t len = end - parts.rest;

	put(out, parts.host, parts.host_len);
	if (len == 1 + MARK_DIGITS && starts_with_mark(parts.rest))
		put(out, parts.rest, len);
	else if (start < end)
		put(out, url_mark(parts.rest, len).text, 1 + MARK_DIGITS);
}

/* Without the sentence's own punctuation, or a line's number after what is hidden already. */
static const char *end_in_text(const char *start)
{
	const char *end = start + strcspn(start, " "), *rest = split(start, end).rest;

	if (starts_with_mark(rest) &&
	    skip(rest + 1 + MARK_DIGITS, end, ":;,.')]0123456789", false) == end)
		return rest + 1 + MARK_DIGITS;
	while (end > start && strchr(":;,'", end[-1]))
		end--;
	return end;
}

void hide_secrets(char *out, size_t room, const char *text)
{
	struct output output = { out, room };
	const char *scheme_end;

	while ((scheme_end = strstr(text, "://"))) {
		const char *start = scheme_end + strlen("://");

		put(&output, text, start - text);
		text = end_in_text(start);
		put_hidden(&output, start, text);
	}
	put(&output, text, strlen(text));
}

void url_hide_secrets(char *out, size_t room, const char *name)
{
	const char *scheme_end = strstr(name, "://"), *end = name + strlen(name);
	const char *start = scheme_end ? scheme_end + strlen("://") : end;
	struct output output = { out, room };

	put(&output, name, start - name);
	put_hidden(&output, start, end);
}

static bool shares_word(const char *at, const char *end, const char *text, size_t len)
{
	for (const char *stop; at < end; at = stop + 1) {
		stop = skip(at, end, "-_", true);
		if (stop - at >= ECHO_MIN && memmem(text, len, at, stop - at))
			return true;
	}
	return false;
}

bool url_is_echoed(const char *url, const char *text, size_t len)
{
	const char *start = strstr(url, "://"), *end = url + strlen(url);
	struct url_parts parts;

	if (!start || !len)
		return false;
	parts = split(start + strlen("://"), end);
	return shares_word(start, parts.host, text, len) || shares_word(parts.rest, end, text, len);
}

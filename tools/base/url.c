// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/url.h"

/* A UUID is the least that must count: 36 characters, the last 12 unbroken. */
#define KEY_LENGTH_MIN 20
#define KEY_RUN_MIN 12

struct copier {
	const char *at;
	const char *end; /* of the URL in hand */
	char *out;
	size_t room;
};

bool is_url(const char *name)
{
	return !strncasecmp(name, "http://", 7) || !strncasecmp(name, "https://", 8);
}

static void put(struct copier *copier, const char *text, size_t len)
{
	for (size_t i = 0; i < len && copier->room > 1; i++, copier->room--)
		*copier->out++ = text[i];
	*copier->out = '\0';
}

static void copy_to(struct copier *copier, const char *stop)
{
	put(copier, copier->at, stop - copier->at);
	copier->at = stop;
}

static void mask_to(struct copier *copier, const char *stop)
{
	put(copier, URL_MASK, stop > copier->at ? strlen(URL_MASK) : 0);
	copier->at = stop;
}

/* The first of @set from @at on, or the URL's end. */
static const char *find(const struct copier *copier, const char *at, const char *set)
{
	while (at < copier->end && !strchr(set, *at))
		at++;
	return at;
}

static void copy_authority(struct copier *copier)
{
	const char *stop = find(copier, copier->at, "/?#"), *colon = find(copier, copier->at, ":");
	const char *at_sign = memrchr(copier->at, '@', stop - copier->at);

	/* No port follows the colon, so a password does, with a slash that is not escaped. */
	if (!at_sign && *copier->at != '[' && colon < stop &&
	    colon + 1 + strspn(colon + 1, "0123456789") < stop)
		at_sign = memrchr(stop, '@', copier->end - stop);
	if (at_sign) {
		if (colon < at_sign)
			copy_to(copier, colon + 1);
		mask_to(copier, at_sign);
	}
	copy_to(copier, find(copier, copier->at, "/?#"));
}

static bool looks_like_key(const char *word, size_t len)
{
	size_t run = 0;
	bool has_digit = false;

	for (size_t i = 0; len >= KEY_LENGTH_MIN && i < len; i++) {
		run = isalnum((unsigned char)word[i]) ? run + 1 : 0;
		has_digit = run && (has_digit || isdigit((unsigned char)word[i]));
		if (run >= KEY_RUN_MIN && has_digit)
			return true;
	}
	return false;
}

static void copy_path(struct copier *copier)
{
	const char *stop = find(copier, copier->at, "?");

	while (copier->at < stop) {
		const char *end = find(copier, copier->at, "/.?:;=");

		(looks_like_key(copier->at, end - copier->at) ? mask_to : copy_to)(copier, end);
		copy_to(copier, end + (end < stop));
	}
}

/* Nothing says which parameter is the key, so no value is shown. */
static void copy_query(struct copier *copier)
{
	while (copier->at < copier->end) {
		const char *stop = find(copier, copier->at + 1, "&");
		const char *equals = find(copier, copier->at, "=");
		const char *name = copier->at + 1;
		bool is_named = equals < stop && !looks_like_key(name, equals - name);

		copy_to(copier, is_named ? equals + 1 : name);
		/* In a message, a line's number may follow what is hidden already. */
		if (!strncmp(copier->at, URL_MASK ":", strlen(URL_MASK ":")))
			copy_to(copier, stop);
		else
			mask_to(copier, stop);
	}
}

static void copy_url(struct copier *copier, const char *host, const char *end)
{
	copier->end = end;
	copy_to(copier, host);
	copy_authority(copier);
	copy_path(copier);
	copy_query(copier);
}

void hide_secrets(char *out, size_t room, const char *text)
{
	struct copier copier = { .at = text, .out = out, .room = room };
	const char *scheme_end;

	while ((scheme_end = strstr(copier.at, "://"))) {
		const char *host = scheme_end + 3, *end = host + strcspn(host, " ");

		/* The sentence's own punctuation. */
		while (end > host && strchr(":;,'", end[-1]))
			end--;
		copy_url(&copier, host, end);
	}
	copy_to(&copier, copier.at + strlen(copier.at));
}

void url_hide_secrets(char *out, size_t room, const char *name)
{
	struct copier copier = { .at = name, .out = out, .room = room };
	const char *scheme_end = strstr(name, "://"), *end = name + strlen(name);

	if (scheme_end)
		copy_url(&copier, scheme_end + 3, end);
	copy_to(&copier, end);
}

// SPDX-License-Identifier: GPL-2.0-only
/* What is hidden of a URL, and what is not. */
#include <stdio.h>

#include "base/url.h"
#include "query/port.h"
#include "selftests/tap.h"

static void shows(void (*hide)(char *out, size_t room, const char *text), const char *text,
		  const char *want)
{
	char once[256], twice[256];

	hide(once, sizeof(once), text);
	hide_secrets(twice, sizeof(twice), once);
	if (!tap_check(!strcmp(once, want) && !strcmp(twice, want), __FILE__, __LINE__, want))
		printf("#   got '%s', then '%s'\n", once, twice);
}

/* @origin is what shows, and @rest what the mark stands for. */
static void hides(const char *url, const char *origin, const char *rest)
{
	char want[128];

	snprintf(want, sizeof(want), "%s%s", origin, url_mark(rest, strlen(rest)).text);
	shows(url_hide_secrets, url, want);
	shows(url_hide_secrets, want, want);
	if (!strchr(url, ' '))
		shows(hide_secrets, url, want);
}

static void only_the_scheme_and_the_host_show(void)
{
	hides("https://a.example", "https://a.example", "");
	hides("https://a.example/key/x.csv", "https://a.example", "/key/x.csv");
	hides("https://me:p@ss@a.example:8/x", "https://a.example:8", "/x");
	hides("https://me:p/s?s@a.example/x", "https://", "/s?s@a.example/x");
	hides("https://me:12/34@a.example", "https://", "/34@a.example");
	hides("https://token@a.example?secret", "https://a.example", "?secret");
	hides("http://[2001:db8::1]:80/lists@latest", "http://[2001:db8::1]:80", "/lists@latest");
	hides("http://me:a b@a.example/?k=c d", "http://a.example", "/?k=c d");
	hides("http://a.example#123abc/key", "http://a.example", "#123abc/key");
	hides("http://a.example\\key", "http://", "");
	expect(strcmp(url_mark("/a", 2).text, url_mark("/b", 2).text));
}

static void the_rest_stays(void)
{
	static const char *const texts[] = {
		"",
		"://",
		"write http:// or https://",
		"/lists/0a1b2c3d4e5f60718293a4b5?a=b",
		"http://a.example:80#123abc:12: not an address",
		"(http://a.example#123abc).",
	};
	char want[128], cut[12];

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		shows(hide_secrets, texts[i], texts[i]);
	snprintf(want, sizeof(want), "'ftp://a%s' and http://b%s: no", url_mark("/s", 2).text,
		 url_mark("/t", 2).text);
	shows(hide_secrets, "'ftp://a/s' and http://b/t: no", want);
	hide_secrets(cut, sizeof(cut), "http://a:secret@b.example");
	expect(!strcmp(cut, "http://b.ex"));
}

static bool echoes(const char *text)
{
	return url_is_echoed("https://me:hunter2@feeds.example/v1/ab-12_c?key=letmein", text,
			     strlen(text));
}

static void an_echo_is_noticed(void)
{
	expect(echoes("bad key 'letmein'") && echoes("/ab-12_c not found") && echoes("hunter2?"));
	expect(!echoes("feeds.example wants a key for v1"));
}

TAP_MAIN(TEST(only_the_scheme_and_the_host_show), TEST(the_rest_stays), TEST(an_echo_is_noticed))

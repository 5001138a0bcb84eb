// SPDX-License-Identifier: GPL-2.0-only
/* What is hidden of a URL, and what is not. */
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

static void secrets_are_hidden(void)
{
	static const char *const urls[][2] = {
		{ "https://me:pass@a.example/x", "https://me:***@a.example/x" },
		{ "https://me:p@ss@a.example:8/x", "https://me:***@a.example:8/x" },
		{ "https://me:p/s?s@a.example/x", "https://me:***@a.example/x" },
		{ "https://token@a.example:8", "https://***@a.example:8" },
		{ "http://a.example/x?k=s&list=&y=a=b", "http://a.example/x?k=***&list=&y=***" },
		{ "http://a.example?secret", "http://a.example?***" },
		{ "http://a.example?c2VjcmV0MTIzNDU2Nzg5MDEy==", "http://a.example?***" },
		{ "http://a.example/v2/0a1b2c3d4e5f60718293a4b5/x.csv",
		  "http://a.example/v2/***/x.csv" },
		{ "http://a.example/123e4567-e89b-12d3-a456-426614174000.txt",
		  "http://a.example/***.txt" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(urls); i++) {
		shows(hide_secrets, urls[i][0], urls[i][1]);
		shows(url_hide_secrets, urls[i][0], urls[i][1]);
	}
	shows(url_hide_secrets, "http://me:a b@a.example/?k=c d", "http://me:***@a.example/?k=***");
	shows(hide_secrets, "'ftp://a/?k=s' and http://b/?k=s: no",
	      "'ftp://a/?k=***' and http://b/?k=***: no");
}

static void the_rest_stays(void)
{
	static const char *const texts[] = {
		"",
		"://",
		"/lists/0a1b2c3d4e5f60718293a4b5?a=b",
		"http://[2001:db8::1]:80/lists@latest/ipsum-2026-01-02-all-levels.txt",
		"http://a.example:80/lists@latest/a?",
		"http://a.example/?k=***:12: not an address",
	};
	char cut[12];

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		shows(hide_secrets, texts[i], texts[i]);
	hide_secrets(cut, sizeof(cut), "http://a:secret@b");
	expect(!strcmp(cut, "http://a:**"));
}

TAP_MAIN(TEST(secrets_are_hidden), TEST(the_rest_stays))

// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "base/memory.h"
#include "packet/aliases.h"
#include "packet/queries.h"
#include "selftests/tap.h"

#define QUERY "\x12\x34\1\0\0\1\0\0\0\0\0\0"
#define END "\0\0\1\0\1"

static u8 name[DAISY_DOMAIN_MAX];

/* On the heap, so that ASan sees a read past the end. */
static int parse(const void *message, size_t size)
{
	u8 *copy = memcpy(xcalloc(size, 1), message, size);
	int len = daisy_dns_question(copy, size, name);

	free(copy);
	return len;
}

#define parse_literal(message) parse(message, sizeof(message) - 1)

static bool is_name(int len, const char *expected)
{
	return len == (int)strlen(expected) && !memcmp(name, expected, len);
}

static void a_name_becomes_a_key(void)
{
	expect(is_name(parse_literal(QUERY "\3WwW\7Example\3ORG" END), "www.example.org"));
	expect(is_name(parse_literal(QUERY "\3x.y\3org" END "more records"), "x?y.org"));
	expect(is_name(parse_literal(QUERY "\2\xc4_" END), "\xc4_"));
	expect(is_name(parse_literal(QUERY END), ""));
}

static void a_cut_anywhere_is_noticed(void)
{
	static const char message[] = QUERY "\3www\7example" END;

	for (size_t size = 0; size < sizeof(message) - 1; size++)
		expect_that(parse(message, size), ==, -EBADMSG);
}

static void only_a_plain_question_of_a_query_counts(void)
{
	expect_that(parse_literal("\x12\x34\x81\0\0\1\0\0\0\0\0\0\3org" END), ==, -ENOMSG);
	expect_that(parse_literal("\x12\x34\1\0\0\0\0\0\0\0\0\0\3org" END), ==, -EBADMSG);
	expect_that(parse_literal(QUERY "\3www\xc0\x0c" END), ==, -EBADMSG);
}

/* Labels of @label bytes, and a shorter last one, that make a name of @len. */
static int parse_long(size_t len, size_t label)
{
	u8 message[2 * DAISY_DNS_QUESTION_END] = QUERY;
	size_t start = sizeof(QUERY) - 1;

	memset(message + start, 'a', len + 1);
	for (size_t at = 0; at < len; at += label + 1)
		message[start + at] = min(label, len - at);
	memcpy(message + start + len + 1, END, sizeof(END));
	return parse(message, start + len + sizeof(END));
}

static void lengths_stop_at_the_limits(void)
{
	expect_that(parse_long(253, 63), ==, 253);
	expect_that(parse_long(253, 1), ==, 253);
	expect_that(parse_long(254, 63), ==, -EBADMSG);
	expect_that(parse_long(255, 1), ==, -EBADMSG);
	expect_that(parse_long(64, 64), ==, -EBADMSG);
	expect_that(sizeof(QUERY) - 1 + 253 + sizeof(END), ==, DAISY_DNS_QUESTION_END);
}

/* Both headers claim 29 bytes of UDP: its own 8, and one query. */
#define IP4_HEADER "\x45\0\0\x31\0\0\0\0\x40\x11\0\0\xc0\0\2\1\xc0\0\2\2"
#define UDP_HEADER "\x30\x39\0\x35\0\x1d\0\0"

static bool last_name_is(int segment_size, const char *expected)
{
	static const u8 packet[] = IP4_HEADER UDP_HEADER QUERY "\3one" END QUERY "\3two" END;
	const struct daisy_bytes bytes = { packet, sizeof(packet) - 1 };
	const struct daisy_carrier carrier = { .size = bytes.linear, .segment_size = segment_size };
	struct daisy_queries queries;
	struct daisy_key key;

	if (daisy_queries_open(&queries, &bytes, &carrier))
		return false;
	do {
		if (daisy_queries_next(&queries, &bytes, &key, name))
			return false;
	} while (daisy_queries_left(&queries));
	return is_name((int)key.len, expected);
}

static void a_short_length_hides_no_segment(void)
{
	expect(last_name_is(0, "one"));
	expect(last_name_is(sizeof(QUERY "\3one" END) - 1, "two"));
}

/* An answer for www.org with 200 records, of which the message holds fewer. */
#define ANSWER "\x12\x34\x81\x80\0\1\0\xc8\0\0\0\0\3www\3org" END
#define RECORD(type, size) "\xc0\x0c\0" type "\0\1\0\0\0\1\0" size
#define CNAME RECORD("\5", "\6") "\3CDN\xc0\x10"

/* Its aliases, each followed by a space; and then "...", if there are too many. */
static const char *aliases_in(const char *message, int size)
{
	const struct daisy_bytes bytes = { memcpy(xcalloc(size, 1), message, size), size };
	static char text[(DAISY_ALIASES_MAX + 1) * (DAISY_DOMAIN_MAX + 1)];
	struct daisy_aliases aliases;
	int len = daisy_aliases_open(&aliases, &bytes, 0, size, name);
	char *end = text;

	while (len > 0 && (len = daisy_aliases_next(&aliases, name)) > 0)
		end += sprintf(end, "%.*s ", len, name);
	stpcpy(end, len == -E2BIG ? "..." : "");
	free((void *)bytes.data);
	return text;
}

#define aliases_are(message, expected) !strcmp(aliases_in(message, sizeof(message) - 1), expected)

static void aliases_are_read_through_pointers(void)
{
	static const char one[] = ANSWER CNAME;

	expect(aliases_are(ANSWER CNAME
				   RECORD("\1",
					  "\4") "\1\2\3\4" RECORD("\x41",
								  "\6") "\0\0\1x\xc0\x25" RECORD("\x41",
												 "\3") "\0\1\0",
			   "cdn.org x.cdn.org "));
	/* A loop of pointers, and one that makes a name without end. */
	expect(aliases_are(ANSWER RECORD("\5", "\2") "\xc0\x25" CNAME, "cdn.org "));
	expect(aliases_are(ANSWER RECORD("\5", "\4") "\1x\xc0\x25" CNAME, "cdn.org "));
	for (size_t size = 1; size < sizeof(one) - 1; size++)
		expect(!*aliases_in(one, size));
}

static void no_length_of_a_chain_hides_its_end(void)
{
	char message[sizeof(ANSWER) + (DAISY_ALIASES_MAX + 1) * sizeof(CNAME)] = ANSWER;
	char *end = message + sizeof(ANSWER) - 1;

	for (int count = 1; count <= DAISY_ALIASES_MAX + 1; count++) {
		end = mempcpy(end, CNAME, sizeof(CNAME) - 1);
		expect_that(!!strstr(aliases_in(message, end - message), "..."), ==,
			    count > DAISY_ALIASES_MAX);
	}
}

TAP_MAIN(TEST(aliases_are_read_through_pointers), TEST(no_length_of_a_chain_hides_its_end),
	 TEST(a_name_becomes_a_key), TEST(a_cut_anywhere_is_noticed),
	 TEST(only_a_plain_question_of_a_query_counts), TEST(lengths_stop_at_the_limits),
	 TEST(a_short_length_hides_no_segment))

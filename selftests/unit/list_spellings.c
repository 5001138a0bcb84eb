// SPDX-License-Identifier: GPL-2.0-only
/* Every spelling of a key or a file gives the clean one, and damage gives nothing. */
#include <zlib.h>

#include "input/source/bounds.h"
#include "reading.h"

/* A NULL @want expects a reason. */
static void spells(enum daisy_key_type type, const char *text, const char *want)
{
	struct entry entry;
	const char *reason = entry_parse(&entry, type, text, strlen(text));
	char *got = reason ? NULL : entry_format(type, &entry);

	if (!expect(want ? got && !strcmp(got, want) : !got))
		printf("#   '%s' gave '%s'\n", text, got ?: reason);
	free(got);
}

static void addresses(void)
{
	static const char *const pairs[][2] = {
		{ " \t192.0.2.7\xc2\xa0", "192.0.2.7" },
		{ "192.000.002.040", "192.0.2.40" },
		{ "192.0.2.7/32", "192.0.2.7" },
		{ "192.0.2.0/255.255.255.0", "192.0.2.0/24" },
		{ "192.0.2.77/24", "192.0.2.0/24" },
		{ "192.0.2.5 - 192.0.2.9", "192.0.2.5-192.0.2.9" },
		{ "192.0.2.0-192.0.2.255", "192.0.2.0/24" },
		{ "192.0.2.1-192.0.2.2", "192.0.2.1-192.0.2.2" },
		{ "192.0.2.7:9333", "192.0.2.7" },
		{ "192[.]0[.]2[.]7", "192.0.2.7" },
		{ "[2001:DB8::1]:9333", "2001:db8::1" },
		{ "2001:0db8:0:0:0:0:0:1", "2001:db8::1" },
		{ "2001:db8:ffff::1/33", "2001:db8:8000::/33" },
		{ "2001:db8::1:2/112", "2001:db8::1:0/112" },
		{ "2001:db8::5-2001:db8::9", "2001:db8::5-2001:db8::9" },
		{ "::ffff:192.0.2.7", "192.0.2.7" },
		{ "::FFFF:c000:207", "192.0.2.7" },
		{ "::ffff:192.000.002.007", "192.0.2.7" },
		{ "::ffff:192.0.2.0/120", "192.0.2.0/24" },
		{ "2001:db8::ffff:1", "2001:db8::ffff:1" },
		{ "::/8", "::/8" },
		{ "::/0", "::/0" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++)
		spells(DAISY_KEY_IP, pairs[i][0], pairs[i][1]);
}

static void damaged_addresses(void)
{
	static const char *const texts[] = {
		"192.0.2.32198.51.100.7",
		"942.0.2.7",
		"192.0.2",
		"192.0.2.",
		"192.0.2.7.",
		"192.0.2.7777",
		"192.0.2.7x",
		"192.0.2.xx",
		"192..2.7",
		"0x7f.0.0.1",
		"3221225991",
		"192.0.2.0/33",
		"192.0.2.0/",
		"192.0.2.0/-1",
		"192.0.2.0/255.0.255.0",
		"192.0.2.0/24/8",
		"192.0.2.9-192.0.2.5",
		"192.0.2.5-9",
		"192.0.2.5 - 9",
		"192.0.2.5 -",
		"192.0.2.5-2001:db8::1",
		"192.0.2.7:65536",
		"2001:db8::/129",
		"2001:db8:::1",
		"[2001:db8::1",
		"::ffff:192.0.2.0/24",
	};

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		char *list = xasprintf("198.51.100.1\n%s\n", texts[i]);

		spells(DAISY_KEY_IP, texts[i], NULL);
		gives(list, "198.51.100.1", "list:2: ");
		free(list);
	}
}

static char *repeated(const char *part, size_t count, const char *end)
{
	struct buffer text = {};

	while (count--)
		buffer_append(&text, part, strlen(part));
	buffer_append(&text, end, strlen(end) + 1);
	return (char *)text.data;
}

static void spells_repeated(enum daisy_key_type type, const char *part, size_t count,
			    const char *end, bool fits)
{
	char *text = repeated(part, count, end);

	spells(type, text, fits ? text : NULL);
	free(text);
}

static void names_and_lengths(void)
{
	spells(DAISY_KEY_DOMAIN, "Bad.EXAMPLE.", "bad.example");
	spells(DAISY_KEY_DOMAIN, "bad[.]example", "bad.example");
	spells(DAISY_KEY_DOMAIN, "_a-.example", "_a-.example");
	spells(DAISY_KEY_DOMAIN, "a..example", NULL);
	spells(DAISY_KEY_DOMAIN, "a b.example", NULL);
	spells(DAISY_KEY_DOMAIN, "192.0.2.7", NULL);
	spells(DAISY_KEY_DOMAIN, "", NULL);
#ifdef HAVE_IDN2
	spells(DAISY_KEY_DOMAIN, "B\303\234cher.example", "xn--bcher-kva.example");
	reads("b\303\274cher.example\nxn--bcher-kva.example\n", "xn--bcher-kva.example",
	      KEY(DOMAIN));
#endif
	spells_repeated(DAISY_KEY_DOMAIN, "a", 63, ".example", true);
	spells_repeated(DAISY_KEY_DOMAIN, "a", 64, ".example", false);
	spells_repeated(DAISY_KEY_DOMAIN, "a.", 126, "b", true);
	spells_repeated(DAISY_KEY_DOMAIN, "a.", 126, "bc", false);
	spells_repeated(DAISY_KEY_TEXT, "a", DAISY_TEXT_MAX, "", true);
	spells_repeated(DAISY_KEY_TEXT, "a", DAISY_TEXT_MAX, "a", false);
	spells_repeated(DAISY_KEY_HEX, "ab", DAISY_HEX_MAX, "", true);
	spells_repeated(DAISY_KEY_HEX, "ab", DAISY_HEX_MAX, "ab", false);
}

static void rows_with_fields(void)
{
	struct entry entry;

	expect(!entry_parse_row(&entry, DAISY_KEY_TEXT, ENTRY_SCORE, "a,b,0.5", 7));
	expect(entry.key.len == 3 && entry.key.score == 32768);
	expect(!entry_parse_row(&entry, DAISY_KEY_IP, ENTRY_VALUE, "192.0.2.1,a b", 13));
	expect(entry.key.ip4 == 0xc0000201 && entry.value_len == 3);
	expect(entry_parse_row(&entry, DAISY_KEY_TEXT, ENTRY_SCORE, "0.5", 3));
	expect(entry_parse_row(&entry, DAISY_KEY_TEXT, ENTRY_SCORE, "a,1.5", 5));
	expect(entry_parse_row(&entry, DAISY_KEY_IP, ENTRY_VALUE, "192.0.2.1", 9));
}

static void gives_bytes(struct buffer *bytes, const char *want, const char *message)
{
	struct reading reading = { .list = { (const char *)bytes->data, bytes->size } };

	reading_check(&reading, want, message, __FILE__, __LINE__);
	buffer_free(bytes);
}

static void add_utf16(struct buffer *out, const char *text, bool big_endian, bool marked)
{
	void (*put)(u16 unit, void *to) = big_endian ? put_unaligned_be16 : put_unaligned_le16;

	if (marked)
		put(0xfeff, buffer_extend(out, 2));
	for (; *text; text++)
		put(*text, buffer_extend(out, 2));
}

static void encodings(void)
{
	static const char *const lists[] = { "192.0.2.1\r\n192.0.2.2",
					     "n;ip\r1;192.0.2.1\r2;192.0.2.2\r",
					     "[\r\n\"192.0.2.1\",\r\n\"192.0.2.2\"\r\n]\r\n" };
	const char *want = "192.0.2.1 192.0.2.2";

	for (size_t i = 0; i < ARRAY_SIZE(lists); i++) {
		char *marked = xasprintf("\xef\xbb\xbf%s", lists[i]);

		reads(lists[i], want);
		reads(marked, want);
		free(marked);
		for (int form = 0; form < 4; form++) {
			struct buffer bytes = {};

			add_utf16(&bytes, lists[i], form & 1, form & 2);
			gives_bytes(&bytes, form & 2 ? want : NULL, form & 2 ? NULL : "NUL bytes");
		}
	}
	reads("192.0.2.1 # caf\xe9\n\357\273\277192.0.2.2\n\x1a", want);
	gives("192.0.2.1\r\n\r\n\rjunk\r\n", "192.0.2.1", "list:4:");
}

/* Lines of uneven length put a CRLF, and a line, across every kind of buffer boundary. */
static void long_files(void)
{
	for (int form = 0; form < 2; form++) {
		struct reading reading = {};
		struct buffer bytes = {};
		const u32 lines = 100000;
		char line[32];

		for (u32 i = 0; i <= lines; i++) {
			snprintf(line, sizeof(line), i < lines ? "10.%u.%u.%u\r\n" : "junk",
				 i >> 16, (u8)(i >> 8), (u8)i);
			if (form)
				add_utf16(&bytes, line, false, !i);
			else
				buffer_append(&bytes, line, strlen(line));
		}
		reading.list = (struct slice){ (const char *)bytes.data, bytes.size };
		reading_run(&reading);
		expect_that(reading.input.list.count, ==, lines);
		for (u32 i = 0; i < reading.input.list.count; i++)
			expect_that(reading.input.list.ip4[i], ==, (10 << 24) + i);
		expect(strstr(reading.messages, "list:100001: not an address"));
		reading_free(&reading);
		buffer_free(&bytes);
	}
}

static void add_gzip(struct buffer *out, const char *text)
{
	z_stream zlib = { .next_in = (u8 *)text, .avail_in = strlen(text), .avail_out = 256 };

	deflateInit2(&zlib, 6, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
	zlib.next_out = buffer_extend(out, zlib.avail_out);
	expect(deflate(&zlib, Z_FINISH) == Z_STREAM_END);
	out->size -= zlib.avail_out;
	deflateEnd(&zlib);
}

static void gzip(void)
{
	struct buffer bytes = {};
	size_t whole;

	add_gzip(&bytes, "192.0.2.1\n");
	whole = bytes.size;
	add_gzip(&bytes, "192.0.2.2\n");
	buffer_extend(&bytes, 5);
	gives_bytes(&bytes, "192.0.2.1 192.0.2.2", NULL);

	for (size_t size = 2; size < whole; size++) {
		add_gzip(&bytes, "192.0.2.1\n");
		bytes.size = size;
		gives_bytes(&bytes, NULL, "truncated");
	}
	add_gzip(&bytes, "192.0.2.1\n");
	bytes.data[whole - 6] ^= 1;
	gives_bytes(&bytes, NULL, "damaged");
}

static void broken_feeds(void)
{
	refuses("", "empty");
	refuses("# nothing today\n\n", "empty");
	refuses("[]", "empty");
	refuses("", "empty", .options.force_feed = true);
	refuses("\n<!DOCTYPE html>\n<pre>\n192.0.2.1\n</pre>", "HTML", .options.force_feed = true);
	refuses("<p>\n192.0.2.1\n", "HTML", .options.format = "plain");
	refuses("192.0.2.1\n<html>oops</html>\n", "HTML");
	refuses("<html>a</html>\n", "HTML", KEY(TEXT));
	refuses("You may only fetch this every half hour\n", "notice", KEY(TEXT));
	refuses("Come back tomorrow\n", "holds no domain keys", KEY(DOMAIN));
	refuses("Forbidden", "notice", KEY(DOMAIN));
	refuses("Your address 192.0.2.1 is blocked\n", "holds no ip keys");
	refuses("192.0.2.1 has exceeded its quota\n", "notice");
	refuses("Rate limit hit by\n192.0.2.1\n", "notice");
	refuses("{\"error\":\"Too many requests\",\"ip\":\"192.0.2.1\"}", "notice");
	reads("# rate limit: hourly\n192.0.2.1 # rate limit abuser\n", "192.0.2.1");
	reads("192.0.2.1,too many requests\n", "192.0.2.1");
	reads("rate-limit.example\n", "rate-limit.example", KEY(DOMAIN));
	refuses("PK\3\4", "zip");
	refuses(DAISY_IMAGE_MAGIC, "an image, not a list");
}

static void whole_address_space(void)
{
	refuses("192.0.2.1\n0.0.0.0/0\n", "list:2: '0.0.0.0/0' is a /0");
	refuses("::/0\n", "--force=feed");
	refuses("0.0.0.0-255.255.255.255\n", "--force=feed");
	refuses("::ffff:0:0/96\n", "--force=feed");
	refuses("0.0.0.0/1\n128.0.0.0/1\n", "--force=feed");
	refuses("192.0.2.1\n", "--force=feed", .allow = slice_of("0.0.0.0/0\n"));
	reads("192.0.2.1\n0.0.0.0/0\n::/0\n", "0.0.0.0/0 ::/0", .options.force_feed = true);
	reads("0.0.0.1-255.255.255.255\n", "0.0.0.1-255.255.255.255");
}

static void bad_lines(void)
{
	char *few = repeated("192.0.2.1\n", 198, "x\ny\n");
	char *many = repeated("192.0.2.1\n", 197, "x\ny\n");

	gives(few, "192.0.2.1", "198 accepted, 197 merged, 0 skipped, 2 rej");
	refuses(many, "2 bad lines in 199, over 1%");
	refuses(many, "list:199: not an address: 'y'");
	gives("junk\n192.0.2.1\n", "192.0.2.1", "list:1:");
	refuses("192.0.2.1\njunk\n", "--strict", .options.strict = true);
	gives("192.0.2.1\n\033[2Jx\xff\n", "192.0.2.1", "'\\x1b[2Jx\\xff'");
	free(few);
	free(many);
}

static void limits(void)
{
	char *longest = repeated("#", INPUT_LINE_MAX, "\n192.0.2.1\n");
	char *too_long = repeated("#", INPUT_LINE_MAX + 1, "\n192.0.2.1\n");
	char *long_key = repeated("k", DAISY_TEXT_MAX + 1, "\nshort\n");
	char *deep = repeated("[", INPUT_JSON_DEPTH_MAX + 1, "");
	char *members = repeated("\"192.0.2.1\",", INPUT_LINE_MAX / 4, "]");
	char *elements = repeated("192.0.2.1,", INPUT_LINE_MAX / 4, "}");
	char *json = xasprintf("[%s", members), *nft = xasprintf("define a = {%s", elements);
	char *const all[] = { longest, too_long, long_key, deep, members, elements, json, nft };

	reads(longest, "192.0.2.1");
	refuses(too_long, "list:1: the line is over the limit");
	refuses(long_key, "list:1: a text key has at most 8192 bytes", KEY(TEXT));
	refuses(deep, "64 levels");
	refuses(deep + 1, "truncated");
	reads(json, "192.0.2.1");
	reads(nft, "192.0.2.1");
	for (size_t i = 0; i < ARRAY_SIZE(all); i++)
		free(all[i]);
}

TAP_MAIN(TEST(addresses), TEST(damaged_addresses), TEST(names_and_lengths), TEST(rows_with_fields),
	 TEST(encodings), TEST(long_files), TEST(gzip), TEST(broken_feeds),
	 TEST(whole_address_space), TEST(bad_lines), TEST(limits))

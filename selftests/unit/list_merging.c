// SPDX-License-Identifier: GPL-2.0-only
/* From lines to a list: overlaps, values, scores, exceptions and traffic. */
#include "base/random.h"
#include "input/visit.h"
#include "reading.h"

#define VALUES .options.values = true
#define SCORES .options.scores = true
#define RULE(name) .options.on_conflict = CONFLICT_##name

static void overlaps(void)
{
	gives("192.0.2.0/25\n192.0.2.1\n192.0.2.128/25\n192.0.2.0/26\n10.0.0.1\n10.0.0.1\n"
	      "2001:db8::1/128\n2001:db8::/64\n::ffff:10.0.0.1\n",
	      "10.0.0.1 192.0.2.0/24 2001:db8::/64", "9 accepted, 6 merged");
	reads("255.255.255.254/31\n255.255.255.255\n0.0.0.0/31\n", "0.0.0.0/31 255.255.255.254/31");
	reads("0.0.0.0 a.example\na.example\nb.a.example\nA.example.\n", "a.example b.a.example",
	      KEY(DOMAIN));
}

#define SPACE 600

struct model {
	u32 width[SPACE]; /* of the narrowest entry over each address, or 0 */
	u16 value[SPACE];
};

/* The IPv6 addresses straddle a carry from the low half into the high one. */
static struct daisy_key key_at(bool ip6, u32 offset)
{
	u64 low = (u64)offset - SPACE / 2;

	if (!ip6)
		return daisy_key_ip4(U32_MAX - (SPACE - 1) + offset);
	return daisy_key_ip6((struct daisy_ip6){ (0x2001ULL << 48) + (offset >= SPACE / 2), low });
}

static void write_random_entry(FILE *out, struct model *model, bool ip6, u16 value, u64 *seed)
{
	u32 first = random_below(seed, SPACE);
	u32 width = 1 + random_below(seed, min(SPACE - first, 1U << random_below(seed, 8)));
	struct entry entry = { .key = key_at(ip6, first), .last = key_at(ip6, first + width - 1) };
	char *text;

	entry.is_range = width > 1;
	text = entry_format(DAISY_KEY_IP, &entry);
	fprintf(out, "%s,%u\n", text, value);
	free(text);
	for (u32 i = first; i < first + width; i++) {
		if (model->width[i] && model->width[i] < width)
			continue;
		model->width[i] = width;
		model->value[i] = value;
	}
}

static void check_shape(const struct list *list)
{
	for (size_t i = 0; i < list->count; i++) {
		struct daisy_key key = list_key(list, i), before = list_key(list, i ? i - 1 : 0);

		expect(!i || key_compare(&before, &key) < 0);
		expect(!list_range_answer(list, &key));
	}
	for (size_t i = 1; i < list->range4_count; i++) {
		const struct range4 *before = &list->ranges4[i - 1], *range = &list->ranges4[i];

		expect(before->last < range->first);
		expect(before->last + 1 < range->first || before->value != range->value);
	}
}

static void random_ranges_match_a_model(void)
{
	for (u64 round = 0; round < 200; round++) {
		struct reading reading = { .options.values = round & 1, RULE(LAST) };
		const struct list *list = &reading.input.list;
		struct model models[2] = {};
		u64 seed = round;
		char *text;
		FILE *out = open_memstream(&text, &reading.list.len);

		for (u64 i = 0; i <= round; i++)
			write_random_entry(out, &models[i & 1], i & 1,
					   round & 1 ? 1 + random_below(&seed, 3) : 1, &seed);
		fclose(out);
		reading.list.at = text;
		reading_run(&reading);
		expect(!reading.status);
		check_shape(list);
		for (u32 i = 0; i < 2 * SPACE; i++) {
			struct daisy_key key = key_at(i & 1, i / 2);
			u16 answer = list_answer(list, &key);

			if (answer && list->labels)
				answer = *list->labels[answer - 1] - '0';
			expect_that(answer, ==, models[i & 1].value[i / 2]);
		}
		reading_free(&reading);
		free(text);
	}
}

static void random_addresses_are_sorted(void)
{
	struct reading reading = {};
	u64 seed = 1, sum = 0;
	char *text;
	FILE *out = open_memstream(&text, &reading.list.len);

	/* An odd multiplier gives distinct addresses; each is written once or twice. */
	for (u32 i = 0; i < 20000; i++) {
		u32 a = i * 0x9e3779b1U;

		sum += a;
		for (u64 times = 1 + random_below(&seed, 2); times; times--)
			fprintf(out, "%u.%u.%u.%u\n", a >> 24, (u8)(a >> 16), (u8)(a >> 8), (u8)a);
	}
	fclose(out);
	reading.list.at = text;
	reading_run(&reading);
	expect_that(reading.input.list.count, ==, 20000);
	check_shape(&reading.input.list);
	for (size_t i = 0; i < reading.input.list.count; i++)
		sum -= reading.input.list.ip4[i];
	expect(!sum);
	reading_free(&reading);
	free(text);
}

static void values(void)
{
	const char *torn = "192.0.2.1,9\n192.0.2.2,x\n192.0.2.1,10\n192.0.2.1,2\n192.0.2.1,3\n";

	reads("192.0.2.1\t10\n192.0.2.2\t9\n192.0.2.1\t10\n", "192.0.2.1:10 192.0.2.2:9", VALUES);
	reads("192.0.2.1 spam # x\n", "192.0.2.1:spam", VALUES);
	reads("ip,a,kind\n192.0.2.1,x,\"bot, net\"\n", "192.0.2.1:bot, net", VALUES,
	      .options.value_column = "kind");
	reads("kind,ip\nspam,192.0.2.1\n", "192.0.2.1:spam", VALUES);
	reads("192.0.2.0/24,a\n192.0.2.128/25,b\n192.0.2.0,c\n192.0.2.9,a\n",
	      "192.0.2.0/32:c 192.0.2.1-192.0.2.127:a 192.0.2.128/25:b", VALUES);
	reads("url,label\na/?x=1,2,bad\nb,good\n", "a/?x=1,2:bad b:good", KEY(TEXT), VALUES);
	refuses(torn, "192.0.2.1 has the value '9' at list:1 and the value '10' at list:3", VALUES);
	reads(torn, "192.0.2.1:9 192.0.2.2:x", VALUES, RULE(FIRST));
	reads(torn, "192.0.2.1:3 192.0.2.2:x", VALUES, RULE(LAST));
	reads(torn, "192.0.2.1:2 192.0.2.2:x", VALUES, RULE(LOWEST));
	reads(torn, "192.0.2.1:10 192.0.2.2:x", VALUES, RULE(HIGHEST));
	refuses("192.0.2.0/24,a\n192.0.2.9/24,b\n", "192.0.2.0/24 has the value 'a' at list:1",
		VALUES);
	refuses("192.0.2.1\n192.0.2.2\n", "the value is missing", VALUES);
}

static void labels_are_ordered_and_limited(void)
{
	for (u32 count = DAISY_LABELS_MAX; count <= DAISY_LABELS_MAX + 1; count++) {
		struct reading reading = { VALUES };
		char *text;
		FILE *out = open_memstream(&text, &reading.list.len);

		for (u32 i = count; i; i--)
			fprintf(out, "10.0.%u.%u,%u\n", i >> 8, (u8)i, i);
		fclose(out);
		reading.list.at = text;
		reading_run(&reading);
		if (count > DAISY_LABELS_MAX)
			expect(reading.status && strstr(reading.messages, "4096 distinct values"));
		for (u32 i = 0; count == DAISY_LABELS_MAX && i < count; i++)
			expect_that(reading.input.list.values[i], ==, i + 1);
		reading_free(&reading);
		free(text);
	}
}

static void scores(void)
{
	const char *labelled = "key,label,score\na,1,1.0\nb,0,0.25\nc,d,1,0\n";

	reads("a,b,0.5\nc,1e-1\n", "a,b@32768 c@6554", KEY(TEXT), SCORES);
	reads("key;score\n192.0.2.1;0,5\n", "192.0.2.1@32768", SCORES);
	reads("a.example 1\n", "a.example@65535", KEY(DOMAIN), SCORES);
	reads(labelled, "a@65535 c,d@0 ~b@16384", KEY(TEXT), SCORES);
	reads(labelled + strlen("key,label,score\n"), "a@65535 c,d@0 ~b@16384", KEY(TEXT), SCORES);
	reads(labelled, "a c,d ~b", KEY(TEXT));
	reads(",key,label,score\n0,a,1,1\n1,b,0,0\n", "a@65535 ~b@0", KEY(TEXT), SCORES);
	reads("key,label,score,\na,1,1,\nb,0,0,\n", "a@65535 ~b@0", KEY(TEXT), SCORES);
	reads("key,label,score,\na,1,1,\nb,0,0,\n", "a ~b", KEY(TEXT));
	reads("a,1,1,\nb,0,0,\n", "a@65535 ~b@0", KEY(TEXT), SCORES);
	reads("sep=,\nReport,,\nThe,Scores,\nkey,label,score\na,1,1\nb,0,0\n", "a@65535 ~b@0",
	      KEY(TEXT), SCORES);
	reads("score,label,key\n1,1,a\n0,0,b\n", "a@65535 ~b@0", KEY(TEXT), SCORES);
	refuses("key,label\na,1\nb,0\n", "a label but no score", KEY(TEXT), SCORES);
	reads("z,1\n", "z@65535 ~b@16384", KEY(TEXT), SCORES, .traffic = slice_of(labelled));
	gives("a,0.5\nb,1.5\n", "a@32768", "list:2: a score from 0 to 1", KEY(TEXT), SCORES);
	refuses("a\nb\n", "a score from 0 to 1", KEY(TEXT), SCORES);
	refuses("a,0.5\na,0.25\n", "at list:1 and the score 0.25000 at list:2", KEY(TEXT), SCORES);
}

static void exceptions(void)
{
	reads("192.0.2.0/24\n", "192.0.2.0/24 !192.0.2.7 !10.0.0.0/8",
	      .allow = slice_of("10.0.0.0/8\n192.0.2.7\na.example\n"));
	reads("ip,kind\n192.0.2.1,a\n", "192.0.2.1:a !192.0.2.7", VALUES, .options.column = "ip",
	      .allow = slice_of("192.0.2.7\n"));
	reads("192.0.2.1\n", "192.0.2.1", .allow = slice_of("# nobody yet\n"));
	refuses("192.0.2.1\n", "holds no ip keys", .allow = slice_of("junk\n"));
}

static void traffic(void)
{
	const char *log =
		"192.0.2.7 - - [17/May/2015:10:05:03 +0000] \"GET /a,b HTTP/1.1\" 200 1 \"-\" \"X (a; b)\" \"10.9.9.9\"\n"
		"www.example:443 2001:db8::7 - bob [17/May/2015:10:05:04 +0000] \"GET /\" 200 1\n"
		"192.0.2.7 - - [17/May/2015:10:05:05 +0000] \"GET / HTTP/1.1\" 200 1\n";

	reads("10.0.0.1\n", "10.0.0.1 ~192.0.2.7 ~2001:db8::7", .traffic = slice_of(log));
	reads("10.0.0.1\n", "10.0.0.1 ~192.0.2.7",
	      .traffic = slice_of("192.0.2.7\n192.0.3.0/24\n"));
	reads("10.0.0.1\n", "10.0.0.1 ~192.0.2.1*3.5 ~192.0.2.2*0 ~192.0.2.3*1",
	      .traffic = slice_of("192.0.2.3\n192.0.2.3\n192.0.2.2\n"),
	      .weights = slice_of("key,weight\n192.0.2.1,2\n192.0.2.2,0\n192.0.2.1,1.5\n"));
	refuses("10.0.0.1\n", "a weight of 0 or more", .weights = slice_of("192.0.2.1,-1\n"));
	reads("a.example\n", "a.example ~b.example", KEY(DOMAIN),
	      .traffic = slice_of("0.0.0.0 b.example\nb.example\n"));
}

static void add_words(struct buffer *out, const u32 *words, size_t count)
{
	buffer_append(out, words, count * sizeof(*words));
}

#define WORDS(out, ...) \
	add_words(out, (const u32[]){ __VA_ARGS__ }, ARRAY_SIZE(((const u32[]){ __VA_ARGS__ })))

/* A query for A.test from 192.0.2.7 behind a VLAN tag; ARP; and IPv6 from 2001:db8::7. */
static const u8 frames[]
		      [72] = {
			      { [12] = 0x81, [16] = 0x08, [18] = 0x45, [27] = 17, [30] = 192, 0,
				2,	     7,		  [41] = 53,   [51] = 1,  [58] = 1,   'A',
				4,	     't',	  'e',	       's',	  't',	      0,
				0,	     1,		  0,	       1 },
			      { [12] = 0x08, 0x06, 0x45 },
			      { [12] = 0x86, 0xdd, 0x60, [22] = 0x20, 0x01, 0x0d, 0xb8, [37] = 7 },
		      };

static struct slice make_capture(struct buffer *out, bool next_generation)
{
	/* Two 16-bit numbers in the machine's byte order, like all else. */
	const u16 version[2] = { next_generation ? 1 : 2, next_generation ? 0 : 4 };
	const u32 size = sizeof(frames[0]);

	if (next_generation)
		WORDS(out, 0x0a0d0d0a, 28, 0x1a2b3c4d);
	else
		WORDS(out, 0xa1b2c3d4);
	buffer_append(out, version, sizeof(version));
	if (next_generation)
		WORDS(out, U32_MAX, U32_MAX, 28, 1, 20, 1, U16_MAX, 20);
	else
		WORDS(out, 0, 0, U16_MAX, 1);
	for (size_t i = 0; i < ARRAY_SIZE(frames); i++) {
		if (next_generation)
			WORDS(out, 6, 32 + size, 0);
		WORDS(out, 0, 0, size, size);
		buffer_append(out, frames[i], size);
		if (next_generation)
			WORDS(out, 32 + size);
	}
	return (struct slice){ (const char *)out->data, out->size };
}

static void captures(void)
{
	for (int next_generation = 0; next_generation < 2; next_generation++) {
		struct buffer bytes = {};
		struct slice capture = make_capture(&bytes, next_generation);

#ifdef HAVE_PCAP
		reads("10.0.0.1\n", "10.0.0.1 ~192.0.2.7 ~2001:db8::7", .traffic = capture);
		reads("b.test\n", "b.test ~a.test", KEY(DOMAIN), .traffic = capture);
		gives("10.0.0.1\n", "10.0.0.1 ~192.0.2.7", ":3: the capture ends",
		      .traffic = slice_head(capture, capture.len - 9));
#else
		refuses("10.0.0.1\n", "lacks libpcap", .traffic = capture);
#endif
		reading_check(&(struct reading){ .list = capture }, NULL, "--traffic", __FILE__,
			      __LINE__);
		buffer_free(&bytes);
	}
}

static int note_covering_line(const struct entry *entry, void *line)
{
	struct daisy_key key = daisy_key_ip4(0xc0000209);

	if (entry_covers(entry, DAISY_KEY_IP, &key))
		*(u32 *)line = entry->line;
	return 0;
}

static void visits_and_digests(void)
{
	struct memory_file file, other;
	struct source visited = { .name = file.path }, digested = { .name = file.path };
	struct source changed = { .name = other.path };
	struct buffer image = {};
	u32 line = 0;

	memory_file_open(&file,
			 slice_of("n,ip\n\"a\nb\",10.0.0.1\nc,192.0.2.8/31\nd,192.0.2.10\n"));
	memory_file_open(&other,
			 slice_of("n,ip\n\"a\nb\",10.0.0.1\nc,192.0.2.8/31\nd,192.0.2.11\n"));
	expect(!source_read_image(&visited, &image));
	expect(!input_visit(&visited, &(struct input_options){}, note_covering_line, &line, NULL));
	expect_that(line, ==, 4);
	expect(!source_drain(&digested, NULL) && !source_drain(&changed, NULL));
	expect(*visited.digest && !strcmp(visited.digest, digested.digest));
	expect(strcmp(visited.digest, changed.digest));
	close(file.fd);
	close(other.fd);
}

static void keys_with_a_long_stem_are_sorted(void)
{
	struct reading reading = { KEY(TEXT) };
	struct buffer text = {};

	for (int i = 0; i < 600; i++) {
		char *line = xasprintf("http://a.example/%.*s%d\n", i % 3 * 5, "0000000000",
				       1 + i * 37 % 100);

		buffer_append(&text, line, strlen(line));
		free(line);
	}
	reading.list = (struct slice){ (const char *)text.data, text.size };
	reading_run(&reading);
	expect_that(reading.input.list.count, ==, 300);
	for (size_t i = 1; i < reading.input.list.count; i++) {
		struct daisy_key before = list_key(&reading.input.list, i - 1);
		struct daisy_key key = list_key(&reading.input.list, i);

		expect(key_compare(&before, &key) < 0);
	}
	reading_free(&reading);
	buffer_free(&text);
}

TAP_MAIN(TEST(keys_with_a_long_stem_are_sorted), TEST(overlaps), TEST(random_ranges_match_a_model),
	 TEST(random_addresses_are_sorted), TEST(values), TEST(labels_are_ordered_and_limited),
	 TEST(scores), TEST(exceptions), TEST(traffic), TEST(captures), TEST(visits_and_digests))

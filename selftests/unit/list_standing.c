// SPDX-License-Identifier: GPL-2.0-only
/* What a download may do to a list, and what the operator's own sources may. */
#include <limits.h>

#include "base/random.h"
#include "reading.h"

#define SOURCES 4
#define LINES 6
#define FILES (2 * SOURCES)
/* Key n has the children 2n and 2n + 1. Lines name only those below NAMED. */
#define NAMED 16
#define KEYS (2 * NAMED)

struct line {
	unsigned int key;
	unsigned int last; /* of a range of addresses */
	enum daisy_scope scope;
	bool is_exception;
	char label;
};

struct world {
	struct input_options options;
	bool is_download[SOURCES];
	struct line lines[SOURCES][LINES];
};

struct files {
	struct memory_file opened[FILES];
	struct source sources[FILES];
	size_t count;
	struct input input;
	char *messages;
};

static struct source *add_file(struct files *files, const char *text, const char *feed)
{
	struct memory_file *file = &files->opened[files->count];

	memory_file_open(file, slice_of(text));
	files->sources[files->count] =
		(struct source){ .name = file->path, .copy = file->path, .feed = feed };
	return &files->sources[files->count++];
}

static int read_files(struct files *files, const struct input_options *options)
{
	size_t size;
	FILE *out = open_memstream(&files->messages, &size);
	int err;

	report_to(out);
	err = input_read(&files->input, files->sources, files->count, options);
	report_to(NULL);
	fclose(out);
	return err;
}

static void files_free(struct files *files)
{
	for (size_t i = 0; i < files->count; i++)
		close(files->opened[i].fd);
	input_free(&files->input);
	free(files->messages);
}

static char *spell(enum daisy_key_type type, unsigned int key)
{
	char *parent, *name;

	if (type == DAISY_KEY_IP)
		return xasprintf("192.0.2.%u", key);
	if (type == DAISY_KEY_HEX)
		return xasprintf("%032x", 0xabcdef00 + key);
	if (key == 1)
		return xstrdup("site.example");
	parent = spell(type, key / 2);
	name = xasprintf("%c.%s", 'a' + key % 2, parent);
	free(parent);
	return name;
}

static void write_line(FILE *out, const struct input_options *options, const struct line *line)
{
	static const char *const anchors[] = { "||", "|", "||*." };
	enum daisy_key_type type = options->key_type;
	char *first = spell(type, line->key), *last = spell(type, line->last);

	if (type == DAISY_KEY_DOMAIN && !options->values)
		fprintf(out, "%s%s%s^\n", line->is_exception ? "@@" : "", anchors[line->scope],
			first);
	else
		fprintf(out, "%s%s%s,%c,%s\n", first, line->last > line->key ? "-" : "",
			line->last > line->key ? last : "", line->label,
			line->is_exception ? "allow" : "block");
	free(first);
	free(last);
}

/* Exceptions get a file of their own, or the format's idea of precedence would come into it. */
static void write_source(struct files *files, const struct world *world, size_t number)
{
	const struct input_options *options = &world->options;

	for (int second = 0; second < 2; second++) {
		size_t size;
		char *text;
		FILE *out = open_memstream(&text, &size);

		if (options->key_type != DAISY_KEY_DOMAIN || options->values)
			fputs("indicator,tag,action\n", out);
		for (size_t i = 0; i < LINES; i++)
			if (world->lines[number][i].is_exception == second)
				write_line(out, options, &world->lines[number][i]);
		fclose(out);
		add_file(files, text, world->is_download[number] ? "feed:a" : NULL)->continues =
			second;
		free(text);
	}
}

static void make_world(struct world *world, u64 seed)
{
	enum daisy_key_type type = world->options.key_type;
	bool has_scopes = type == DAISY_KEY_DOMAIN && !world->options.values;

	for (size_t s = 0; s < SOURCES; s++) {
		world->is_download[s] = random_below(&seed, 6);
		for (size_t i = 0; i < LINES; i++) {
			struct line *line = &world->lines[s][i];

			line->is_exception = i && (i == 1 || !random_below(&seed, 4));
			line->key = 1 + line->is_exception +
				    random_below(&seed, random_below(&seed, 3) ? NAMED - 2 : 3);
			line->last = line->key;
			if (type == DAISY_KEY_IP)
				line->last += random_below(&seed, line->is_exception ? 4 : NAMED);
			line->scope = has_scopes ? random_below(&seed, DAISY_SCOPES) : 0;
			line->label = (char)('p' + random_below(&seed, 3));
		}
	}
}

/* How far @line is from naming @key alone; negative if it does not cover it. */
static int distance(enum daisy_key_type type, const struct line *line, unsigned int key)
{
	int steps = 0;

	if (type != DAISY_KEY_DOMAIN)
		return key < line->key || key > line->last ? -1 : (int)(line->last - line->key);
	for (; key > line->key; key /= 2)
		steps++;
	if (key != line->key || line->scope == (steps ? DAISY_SCOPE_SELF : DAISY_SCOPE_BELOW))
		return -1;
	return steps;
}

/* The label of the nearest line that stands, and of those the first; or 0. */
static char model_answer(const struct world *world, unsigned int key)
{
	enum daisy_key_type type = world->options.key_type;
	int nearest = INT_MAX;
	size_t votes = 0;
	char label = 0;

	for (size_t s = 0; s < SOURCES; s++) {
		const struct line *lines = world->lines[s];
		bool excepts = false, lists = false;

		for (size_t i = 0; i < LINES; i++)
			excepts |= lines[i].is_exception && distance(type, &lines[i], key) >= 0;
		if (excepts && !world->is_download[s])
			return 0;
		for (size_t i = 0; i < LINES && !excepts; i++) {
			int steps = distance(type, &lines[i], key);

			lists |= steps >= 0;
			if (steps >= 0 && steps < nearest) {
				nearest = steps;
				label = lines[i].label;
			}
		}
		votes += lists;
	}
	if (!votes || votes < world->options.min_sources)
		return 0;
	return (char)(world->options.values ? label : 1);
}

static char real_answer(const struct input *input, enum daisy_key_type type, unsigned int key)
{
	char *text = spell(type, key);
	struct entry entry;
	u16 value;

	expect(!entry_parse(&entry, type, text, strlen(text)));
	value = list_answer(&input->list, &entry.key);
	if (list_ranges(&input->exceptions) ? list_answer(&input->exceptions, &entry.key) :
					      input_excepts(input, &entry.key))
		value = 0;
	free(text);
	return (char)(value && input->list.labels ? *input->list.labels[value - 1] : value);
}

/* Returns in how many rounds a name was relisted. */
static size_t check_rounds(enum daisy_key_type type, bool values, u64 min_sources)
{
	size_t relisted = 0;

	for (u64 seed = 0; seed < 300; seed++) {
		struct world world = { { .key_type = type,
					 .column = values ? "indicator" : NULL,
					 .value_column = values ? "tag" : NULL,
					 .on_conflict = CONFLICT_FIRST,
					 .min_sources = min_sources,
					 .values = values,
					 .lenient = true } };
		struct files files = {};

		if (type == DAISY_KEY_TEXT)
			world.options.column = "indicator";
		else if (type == DAISY_KEY_DOMAIN && !values)
			world.options.format = "adblock";
		make_world(&world, seed);
		for (size_t s = 0; s < SOURCES; s++)
			write_source(&files, &world, s);
		if (read_files(&files, &world.options) &&
		    !expect(strstr(files.messages, "the list is empty")))
			printf("#   %s", files.messages);
		for (unsigned int key = 1; key < KEYS; key++)
			if (!expect_that(real_answer(&files.input, type, key), ==,
					 model_answer(&world, key)) &&
			    tap_failures < 10)
				printf("#   seed %llu, key %u\n", seed, key);
		relisted += !!files.input.relisted.count;
		files_free(&files);
	}
	return relisted;
}

static void names_are_the_exact_union(void)
{
	expect(check_rounds(DAISY_KEY_DOMAIN, false, 0));
	expect(check_rounds(DAISY_KEY_DOMAIN, true, 0));
	expect(check_rounds(DAISY_KEY_DOMAIN, false, 2));
}

static void other_keys_are_the_exact_union(void)
{
	static const enum daisy_key_type types[] = { DAISY_KEY_IP, DAISY_KEY_TEXT, DAISY_KEY_HEX };

	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		check_rounds(types[i], false, 0);
		check_rounds(types[i], true, 0);
		check_rounds(types[i], false, 2);
	}
}

static bool holds_just(const struct text_list *texts, const char *one, const char *other)
{
	return texts->count == 2 && !strcmp(texts->items[0], one) &&
	       !strcmp(texts->items[1], other);
}

static bool lists_name(const struct input *input, const char *name)
{
	struct daisy_key key = daisy_key_bytes(name, strlen(name));

	return list_answer(&input->list, &key);
}

static void a_new_public_suffix_is_withheld(void)
{
	static const char *const known[] = { "zip", "mov", "gone" };
	const struct text_list leave = { (const char **)known, ARRAY_SIZE(known) };
	struct files files = {};

	add_file(&files, "a.example\n*.zip\n*.com\nnet\n*.mov\n*.com\n", "feed:a");
	add_file(&files, "b.example\n*.net\n*.org\n", NULL);
	expect(!read_files(&files, &(struct input_options){ .key_type = DAISY_KEY_DOMAIN,
							    .known_suffixes = &leave }));
	expect(holds_just(&files.input.suffixes, "mov", "zip"));
	expect(holds_just(&files.input.withheld, "com", "net"));
	expect(lists_name(&files.input, "a.zip") && !lists_name(&files.input, "a.com"));
	expect(lists_name(&files.input, "a.net") && lists_name(&files.input, "a.org"));
	expect_that(files.sources[0].listed.entries, ==, 3);
	files_free(&files);
}

static void only_icann_suffixes_that_stand_count(void)
{
#ifdef HAVE_PSL
	struct files files = {};

	add_file(&files, "||co.uk^\n||github.io^\n|org.uk^\n||com^\n||net^\n@@||net^\n", "feed:a");
	expect(!read_files(&files, &(struct input_options){ .key_type = DAISY_KEY_DOMAIN }));
	expect(holds_just(&files.input.suffixes, "co.uk", "com") && !files.input.withheld.count);
	expect(lists_name(&files.input, "a.co.uk") && lists_name(&files.input, "a.github.io"));
	files_free(&files);
#else
	tap_skip("this build lacks libpsl");
#endif
}

static void unattended_a_vanished_value_freezes_nothing(void)
{
	const char *where = "asn=1,2";
	const struct text_list none = {};
	struct files files = {};

	add_file(&files, "ip,asn\n192.0.2.1,1\n192.0.2.3,3\n", "feed:a");
	expect(!read_files(&files, &(struct input_options){ .where = { &where, 1 },
							    .known_suffixes = &none }));
	expect(files.input.list.count == 1 && files.input.unmet.count == 1 &&
	       strstr(files.input.unmet.items[0], "asn=2"));
	files_free(&files);
}

static void entries_are_plain_strict_and_need_no_votes(void)
{
	static const char *const mistakes[] = { "192.0.2.7\n192.0.2\n", "192.0.2.7\na.example\n" };
	const char *where = "asn=1";
	const struct input_options options = {
		.format = "csv", .column = "ip", .where = { &where, 1 }, .min_sources = 2
	};

	for (size_t i = 0; i <= ARRAY_SIZE(mistakes); i++) {
		bool is_sound = i == ARRAY_SIZE(mistakes);
		struct files files = {};

		add_file(&files, "ip,asn\n192.0.2.1,1\n192.0.2.2,1\n", NULL);
		add_file(&files, "ip,asn\n192.0.2.1,1\n", NULL);
		*add_file(&files, "", NULL) =
			(struct source){ "entry", .text = is_sound ? "192.0.2.7\n" : mistakes[i] };
		expect(!read_files(&files, &options) == is_sound);
		if (is_sound)
			expect(files.input.list.count == 2 && *files.sources[2].digest);
		else
			expect(strstr(files.messages, "entry:2: "));
		files_free(&files);
	}
}

TAP_MAIN(TEST(names_are_the_exact_union), TEST(other_keys_are_the_exact_union),
	 TEST(a_new_public_suffix_is_withheld), TEST(only_icann_suffixes_that_stand_count),
	 TEST(unattended_a_vanished_value_freezes_nothing),
	 TEST(entries_are_plain_strict_and_need_no_votes))

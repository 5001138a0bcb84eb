// SPDX-License-Identifier: GPL-2.0-only
#include <strings.h>

#include "base/file.h"
#include "base/names.h"
#include "base/report.h"
#include "base/units.h"
#include "base/url.h"
#include "input/source/catalogue.h"
#include "input/source/header.h"
#include "input/source/ini.h"
#include "input/source/slice.h"
#include "query/name.h"

#define FEEDS_MAX 1024
#define FEED_NAME_SIZE 64
#define INTERVAL_MAX (366 * 86400)

/* Built in, so that daisyctl finds it wherever it is run from. */
__asm__(".pushsection .rodata\n"
	".globl shipped_feeds\n"
	"shipped_feeds: .incbin \"tools/dist/feeds.conf\"\n"
	".byte 0\n"
	".popsection\n");

/* Stands in a feed's mirrors where those of its next url begin. */
static const char next_url[] = "url";

static const char *parse_key(const char *text, void *field)
{
	unsigned int type;
	const char *expected = option_choice(text, key_type_names, DAISY_KEY_TYPES, &type);

	return expected ?: option_text(key_type_names[type], field);
}

static const char *parse_names(const char *text, void *field)
{
	static const char *const words[] = { "domains", "hosts" };
	unsigned int word;

	return option_choice(text, words, ARRAY_SIZE(words), &word) ?:
								      option_text(words[word], field);
}

static const char *parse_interval(const char *text, void *field)
{
	struct feed_interval *interval = field;

	interval->given = true;
	if (parse_duration(text, &interval->seconds) && interval->seconds <= INTERVAL_MAX)
		return NULL;
	return "a duration from 0 to 1y, such as 30m, 12h or 1d";
}

#define AT(field) offsetof(struct feed, field)

static const struct option_row feed_rows[] = {
	{ "url", "URL", option_texts, AT(urls) },
	{ "source", "URL", option_texts, AT(urls) },
	{ "mirror", "URL", option_texts, AT(mirrors) },
	{ "header", "HEADER", option_texts, AT(headers) },
	{ "interval", "TIME", parse_interval, AT(interval) },
	{ "key", "TYPE", parse_key, AT(key) },
	{ "select", "COLUMN", option_text, AT(select) },
	{ "port", "PORTS", option_text, AT(ports) },
	{ "names", "KIND", parse_names, AT(names) },
	{ "member", "PATTERN", option_text, AT(reading.member) },
	{ "format", "NAME", option_text, AT(reading.format) },
	{ "column", "COLUMN", option_text, AT(reading.column) },
	{ "value-column", "COLUMN", option_text, AT(reading.value_column) },
	{ "where", "TEST", option_texts, AT(reading.where) },
	{ "description", "TEXT", option_text, AT(description) },
	{ "licence", "TEXT", option_text, AT(licence) },
	{ "license", "TEXT", option_text, AT(licence) },
	{ "homepage", "URL", option_text, AT(homepage) },
	{}
};

const struct feed *catalogue_find(const struct catalogue *catalogue, const char *name)
{
	for (size_t i = 0; i < catalogue->count; i++)
		if (!strcasecmp(catalogue->feeds[i].name, name))
			return &catalogue->feeds[i];
	return NULL;
}

struct text_list feed_mirrors(const struct feed *feed, size_t file)
{
	struct text_list found = {};

	for (size_t i = 0, of = 0; i < feed->mirrors.count; i++) {
		if (feed->mirrors.items[i] == next_url)
			of++;
		else if (of == file && !found.count++)
			found.items = &feed->mirrors.items[i];
	}
	return found;
}

const char *feed_section_name(const char *section)
{
	if (strncasecmp(section, "feed", strlen("feed")) != 0)
		return NULL;
	section += strlen("feed");
	return is_blank(*section) ? section + strspn(section, " \t") : NULL;
}

static struct feed *append(struct catalogue *catalogue)
{
	catalogue->feeds =
		xreallocarray(catalogue->feeds, catalogue->count + 1, sizeof(*catalogue->feeds));
	return &catalogue->feeds[catalogue->count++];
}

int catalogue_add(struct catalogue *catalogue, const char *name, const char *path,
		  unsigned int line)
{
	if (!daisy_name_is_valid(name, FEED_NAME_SIZE))
		return fail("[feed %s]: a feed's name has up to %d letters, digits and _.-", name,
			    FEED_NAME_SIZE - 1);
	if (catalogue_find(catalogue, name))
		return fail("[feed %s] comes twice; join the two, or rename one", name);
	if (catalogue->count == FEEDS_MAX)
		return fail("a file holds at most %d feeds", FEEDS_MAX);
	*append(catalogue) = (struct feed){
		.name = text_list_keep(&catalogue->texts, xstrdup(name)),
		.place = text_list_keep(&catalogue->texts, xasprintf("%s:%u", path, line)),
	};
	return 0;
}

static char *parse_location(const char *text, const char *folder)
{
	if (!*text || *text == '/' || is_url(text))
		return xstrdup(text);
	if (!strstr(text, "://") && strcmp(text, "-") != 0)
		return xasprintf("%s/%s", folder, text);
	report_error("a feed comes from an http or https URL, or from a file");
	return NULL;
}

int catalogue_set(struct catalogue *catalogue, const char *option, const char *value,
		  const char *folder)
{
	const struct option_row *row = option_find(feed_rows, option);
	struct feed *feed = &catalogue->feeds[catalogue->count - 1];
	char *text;

	if (!row)
		return fail("a feed has no option '%s'; daisy.conf(5) lists them", option);
	if (row->offset == AT(mirrors) && !is_url(value))
		return fail("a mirror is an http or https URL");
	if (row->offset == AT(urls) && feed->urls.count)
		option_texts(next_url, &feed->mirrors);
	if (row->offset == AT(urls))
		text = parse_location(value, folder);
	else if (row->offset == AT(headers))
		text = header_parse(value, folder);
	else
		text = xstrdup(value);
	if (!text)
		return -1;
	return option_set(row, feed, text_list_keep(&catalogue->texts, text));
}

struct feed_parser {
	struct catalogue *catalogue;
	const char *path;
	const char *folder;
	bool in_feed;
};

static int take_section(void *context, const char *section, unsigned int line)
{
	struct feed_parser *parser = context;
	const char *name = feed_section_name(section);

	parser->in_feed = name && !catalogue_add(parser->catalogue, name, parser->path, line);
	return name && !parser->in_feed ? -1 : 0;
}

static int take_setting(void *context, const char *option, const char *value)
{
	struct feed_parser *parser = context;

	return parser->in_feed ? catalogue_set(parser->catalogue, option, value, parser->folder) :
				 0;
}

static int parse(void *catalogue, const char *text, size_t size, const char *path,
		 const char *folder)
{
	static const struct ini_visitor visitor = { take_section, take_setting };
	struct feed_parser parser = { catalogue, path, folder };

	return ini_visit(text, size, path, &visitor, &parser);
}

static void free_feed(struct feed *feed)
{
	free(feed->urls.items);
	free(feed->mirrors.items);
	free(feed->headers.items);
	free(feed->reading.where.items);
}

/* What @own does not say, it takes from @shipped. */
static void amend(struct feed *own, struct feed *shipped)
{
	for (const struct option_row *row = feed_rows; row->name; row++) {
		void *mine = (char *)own + row->offset, *theirs = (char *)shipped + row->offset;

		if (row->parse == parse_interval) {
			if (!own->interval.given)
				own->interval = shipped->interval;
		} else if (row->parse == option_texts) {
			if (!((struct text_list *)mine)->count)
				swap(*(struct text_list *)mine, *(struct text_list *)theirs);
		} else if (!*(const char **)mine) {
			*(const char **)mine = *(const char **)theirs;
		}
	}
}

/* Moves everything out of @shipped. An own section with a url stands alone. */
static void merge(struct catalogue *catalogue, struct catalogue *shipped)
{
	for (size_t i = 0; i < shipped->count; i++) {
		struct feed *feed = &shipped->feeds[i];
		struct feed *own = (struct feed *)catalogue_find(catalogue, feed->name);

		if (!own) {
			*append(catalogue) = *feed;
			continue;
		}
		if (!own->urls.count)
			amend(own, feed);
		/* The name keeps its meaning: feed:country/CC is never the whole database. */
		own->select = own->select ?: feed->select;
		free_feed(feed);
	}
	for (size_t i = 0; i < shipped->texts.count; i++)
		text_list_keep(&catalogue->texts, (char *)shipped->texts.items[i]);
	free(shipped->texts.items);
	free(shipped->feeds);
}

static int check_feed(const struct feed *feed)
{
	size_t files = 1;

	if (!feed->urls.count)
		return fail("%s: [feed %s] has no url, and amends no feed of 'daisyctl feeds'; add url = URL",
			    feed->place, feed->name);
	for (size_t i = 0; i < feed->mirrors.count; i++)
		files += feed->mirrors.items[i] == next_url;
	if (files != feed->urls.count)
		return fail("%s: [feed %s] comes in several files; give each url, and its mirrors after it",
			    feed->place, feed->name);
	for (size_t i = 0; i < files; i++)
		if (feed_mirrors(feed, i).count && !is_url(feed->urls.items[i]))
			return fail("%s: [feed %s] has a mirror for a file; only a URL can have one",
				    feed->place, feed->name);
	return 0;
}

int catalogue_finish(struct catalogue *catalogue)
{
	struct catalogue shipped = {};
	int err = parse(&shipped, shipped_feeds, strlen(shipped_feeds), "feeds.conf", "");

	for (size_t i = 0; i < catalogue->count; i++)
		catalogue->feeds[i].is_own = true;
	merge(catalogue, &shipped);
	for (size_t i = 0; i < catalogue->count; i++)
		err |= check_feed(&catalogue->feeds[i]);
	return err;
}

int catalogue_read(struct catalogue *catalogue, const char *path)
{
	return (path ? ini_each_file(path, parse, catalogue) : 0) ?: catalogue_finish(catalogue);
}

void catalogue_free(struct catalogue *catalogue)
{
	for (size_t i = 0; i < catalogue->count; i++)
		free_feed(&catalogue->feeds[i]);
	free(catalogue->feeds);
	text_list_free_kept(&catalogue->texts);
	*catalogue = (struct catalogue){};
}

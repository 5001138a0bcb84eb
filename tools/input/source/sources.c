// SPDX-License-Identifier: GPL-2.0-only
#include <strings.h>

#include "base/names.h"
#include "base/report.h"
#include "base/url.h"
#include "input/source/country.h"
#include "input/source/resolve.h"
#include "input/source/sources.h"

#define FEED_PREFIX "feed:"

bool is_feed_name(const char *name)
{
	return !strncasecmp(name, FEED_PREFIX, strlen(FEED_PREFIX));
}

static const char *keep_hidden(struct sources *sources, const char *location)
{
	char shown[URL_SHOWN_MAX];

	url_hide_secrets(shown, sizeof(shown), location);
	return text_list_keep(&sources->texts, xstrdup(shown));
}

static struct source *append(struct sources *sources, const struct source *source)
{
	sources->items = xreallocarray(sources->items, sources->count + 1, sizeof(*source));
	sources->items[sources->count] = *source;
	return &sources->items[sources->count++];
}

static bool is_asn(struct slice value)
{
	u32 number;

	slice_take(&value, "AS");
	return slice_number(value, &number);
}

/* A mistake that shows without the data should not wait for a download. */
static int check_values(const char *given, const struct feed *feed, struct slice values)
{
	do {
		struct slice value = slice_split(&values, ',');

		if (!strcasecmp(feed->name, "country") && !country_exists(value))
			return fail("%s: '%s' is no country; write two letters of ISO 3166, as in feed:country/NZ%s",
				    given, slice_excerpt(value).text, country_hint(value));
		if (!strcasecmp(feed->name, "asn") && !is_asn(value))
			return fail("%s: a network is a number, as in feed:asn/64496", given);
		if (!value.len)
			return fail("%s: say which rows to take, as in feed:%s/VALUE", given,
				    feed->name);
	} while (values.len);
	return 0;
}

static int check_use(const char *given, const struct feed *feed, const char *values,
		     enum daisy_key_type key_type)
{
	if (feed->key && strcmp(feed->key, key_type_names[key_type]) != 0)
		return fail("%s lists keys of the type %s, and this filter's are %s; give --key %s, or use another filter",
			    given, feed->key, key_type_names[key_type], feed->key);
	if (values && !feed->select)
		return fail("%s: this feed takes no value; write feed:%s, or give its section a select = COLUMN",
			    given, feed->name);
	return feed->select ? check_values(given, feed, slice_of(values ?: "")) : 0;
}

/* One of a feed's several files. */
static char *name_file(const char *feed, const char *location)
{
	char shown[URL_SHOWN_MAX];

	url_hide_secrets(shown, sizeof(shown), location);
	return xasprintf("%s (%s)", feed, strrchr(shown, '/') + 1);
}

static void add_file(struct sources *sources, const struct source *model, const struct feed *feed,
		     size_t number, const char *test)
{
	struct source *source = append(sources, model);
	struct text_list *where = &source->reading.where;

	source->location = feed->urls.items[number];
	source->mirrors = feed_mirrors(feed, number);
	source->continues = number;
	if (feed->urls.count > 1)
		source->name =
			text_list_keep(&sources->texts, name_file(model->feed, source->location));
	*where = (struct text_list){};
	for (size_t i = 0; i < feed->reading.where.count; i++)
		option_texts(feed->reading.where.items[i], where);
	if (test)
		option_texts(test, where);
}

static int add_feed(struct sources *sources, struct source *model, enum daisy_key_type key_type,
		    const struct catalogue *catalogue)
{
	char *values = xstrdup(model->name + strlen(FEED_PREFIX));
	const char *name = text_list_keep(&sources->texts, strsep(&values, "/")), *test = NULL;
	const struct feed *feed = catalogue_find(catalogue, name);

	if (!feed)
		return fail("there is no feed '%s'; 'daisyctl feeds' lists them, and a [feed %s] section in daisy.conf defines one",
			    name, name);
	if (check_use(model->name, feed, values, key_type))
		return -1;
	if (values)
		test = text_list_keep(&sources->texts, xasprintf("%s=%s", feed->select, values));
	model->feed = model->name;
	model->reading = feed->reading;
	model->reading.is_of_hosts = feed->names && !strcmp(feed->names, "hosts");
	model->ports = feed->ports && strcasecmp(feed->ports, "any") != 0 ? feed->ports : NULL;
	model->headers = feed->headers;
	model->interval = feed->interval.seconds;
	for (size_t i = 0; i < feed->urls.count; i++)
		add_file(sources, model, feed, i, test);
	return 0;
}

int sources_add(struct sources *sources, const char *name, enum source_role role,
		enum daisy_key_type key_type, const struct catalogue *catalogue)
{
	struct source source = { .name = name, .role = role };

	if (is_feed_name(name))
		return add_feed(sources, &source, key_type, catalogue);
	if (strstr(name, "://")) {
		source.location = name;
		source.name = keep_hidden(sources, name);
	}
	append(sources, &source);
	return 0;
}

void sources_add_entries(struct sources *sources, const struct text_list *entries,
			 enum source_role role)
{
	struct source source = { .name = "entry", .role = role };
	struct buffer text = {};

	if (!entries->count)
		return;
	for (size_t i = 0; i < entries->count; i++) {
		buffer_append(&text, entries->items[i], strlen(entries->items[i]));
		buffer_append(&text, "\n", 1);
	}
	source.text = text_list_keep(&sources->texts,
				     xasprintf("%.*s", (int)text.size, (const char *)text.data));
	append(sources, &source);
	buffer_free(&text);
}

void sources_add_host(struct sources *sources, const char *host)
{
	const char *name = text_list_keep(&sources->texts, xasprintf(RESOLVE_PREFIX "%s", host));

	append(sources, &(struct source){ .name = name, .host = host, .reading.format = "plain" });
}

void sources_free(struct sources *sources)
{
	for (size_t i = 0; i < sources->count; i++) {
		source_close(&sources->items[i]);
		free(sources->items[i].reading.where.items);
	}
	free(sources->items);
	text_list_free_kept(&sources->texts);
	*sources = (struct sources){};
}

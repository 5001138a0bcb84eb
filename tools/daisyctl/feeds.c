// SPDX-License-Identifier: GPL-2.0-only
#include "base/grid.h"
#include "base/json.h"
#include "base/report.h"
#include "base/terminal.h"
#include "base/units.h"
#include "base/url.h"
#include "daisyctl/cli/operands.h"

/* The shipped ones are public. */
static const char *show_url(char shown[URL_SHOWN_MAX], const struct feed *feed, const char *url)
{
	if (!feed->is_own)
		return url;
	url_hide_secrets(shown, URL_SHOWN_MAX, url);
	return shown;
}

static void json_feed(struct json *json, const struct feed *feed)
{
	char url[URL_SHOWN_MAX];

	json_object(json, NULL);
	json_string(json, "name", feed->name);
	json_string(json, "key", feed->key);
	json_string(json, "description", feed->description);
	json_string(json, "licence", feed->licence);
	json_string(json, "homepage", feed->homepage);
	json_uint(json, "interval", feed->interval.seconds);
	json_string(json, "select", feed->select);
	json_bool(json, "own", feed->is_own);
	json_string(json, "port", feed->ports);
	json_array(json, "urls");
	for (size_t i = 0; i < feed->urls.count; i++)
		json_string(json, NULL, show_url(url, feed, feed->urls.items[i]));
	json_end(json);
	json_array(json, "mirrors");
	for (size_t i = 0; i < feed->urls.count; i++) {
		const struct text_list mirrors = feed_mirrors(feed, i);

		for (size_t j = 0; j < mirrors.count; j++)
			json_string(json, NULL, show_url(url, feed, mirrors.items[j]));
	}
	json_end(json);
	json_end(json);
}

static void print_field(const char *name, const char *text)
{
	if (text)
		print_line(0, "%-14s%s", name, text);
}

/* Headers are left out, as one may hold a key. */
static void print_details(const struct feed *feed)
{
	char url[URL_SHOWN_MAX];

	print_field("name", feed->name);
	print_field("description", feed->description);
	print_field("licence", feed->licence);
	print_field("homepage", feed->homepage);
	print_field("key", feed->key);
	print_field("interval", format_duration(feed->interval.seconds).text);
	for (size_t i = 0; i < feed->urls.count; i++) {
		const struct text_list mirrors = feed_mirrors(feed, i);

		print_field("url", show_url(url, feed, feed->urls.items[i]));
		for (size_t j = 0; j < mirrors.count; j++)
			print_field("mirror", show_url(url, feed, mirrors.items[j]));
	}
	print_field("port", feed->ports);
	print_field("names", feed->names);
	print_field("member", feed->reading.member);
	print_field("format", feed->reading.format);
	print_field("column", feed->reading.column);
	print_field("value-column", feed->reading.value_column);
	for (size_t i = 0; i < feed->reading.where.count; i++)
		print_field("where", feed->reading.where.items[i]);
	print_field("select", feed->select);
	print_field("defined in", feed->is_own ? feed->place : NULL);
}

static void print_table(const struct feed *feeds, size_t count)
{
	static const struct grid_column columns[] = { { "NAME" },
						      { "KEY" },
						      { "INTERVAL", GRID_RIGHT },
						      { "DESCRIPTION [LICENCE]", GRID_FOLD },
						      {} };
	struct grid grid = { columns };

	for (const struct feed *feed = feeds; feed < feeds + count; feed++) {
		grid_add(&grid, "%s%s", feed->name, feed->select ? "/..." : "");
		grid_add(&grid, "%s", feed->key ?: "any");
		grid_add(&grid, "%s", format_duration(feed->interval.seconds).text);
		if (feed->licence)
			grid_add(&grid, "%s [%s]", feed->description ?: "-", feed->licence);
		else
			grid_add(&grid, "%s", feed->description ?: "-");
	}
	grid_print(&grid);
}

static int show(const struct invocation *call, const struct catalogue *catalogue)
{
	const char *name = call->operands[0];
	const struct feed *feeds = catalogue->feeds;
	size_t count = catalogue->count;
	struct json json = { .out = stdout };

	if (name) {
		feeds = catalogue_find(catalogue,
				       is_feed_name(name) ? strchr(name, ':') + 1 : name);
		count = 1;
		if (!feeds)
			return fail("there is no feed '%s'; 'daisyctl feeds' lists them", name);
	}
	if (call->json) {
		json_array(&json, NULL);
		for (size_t i = 0; i < count; i++)
			json_feed(&json, &feeds[i]);
		json_end(&json);
	} else if (name) {
		print_details(feeds);
	} else {
		print_table(feeds, count);
	}
	return 0;
}

static int run_feeds(const struct invocation *call)
{
	const char *const *config = call->settings;
	struct catalogue catalogue = {};
	int err = read_catalogue(&catalogue, *config) ?: show(call, &catalogue);

	catalogue_free(&catalogue);
	return err;
}

const struct command feeds_command = {
	.name = "feeds",
	.usage = "[NAME]",
	.summary = "list the feeds that can be used by name",
	.description = "Show the catalogue and your own [feed] sections, or all about one feed. "
		       "Any of them is a source as feed:NAME; a country is feed:country/CC, and a "
		       "network feed:asn/NUMBER. Read a feed's terms before you use it. "
		       "This downloads nothing.",
	.examples = "daisyctl feeds\n"
		    "daisyctl feeds spamhaus-drop\n"
		    "daisyctl load bad feed:spamhaus-drop feed:country/KP\n",
	.max_operands = 1,
	.reports = true,
	.groups = { { config_option_rows } },
	.settings_size = sizeof(const char *),
	.run = run_feeds,
};

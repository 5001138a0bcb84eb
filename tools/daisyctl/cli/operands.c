// SPDX-License-Identifier: GPL-2.0-only
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "base/report.h"
#include "base/units.h"
#include "daisyctl/cli/operands.h"
#include "input/source/cache.h"
#include "state/config.h"
#include "state/state.h"

/* So long, refresh leaves the copy that "why" reads for a filter which was loaded by hand. */
#define COPIES_KEPT (30 * 86400ULL)

const struct option_row config_option_rows[] = {
	{ "config", "FILE", option_text, 0, "take [feed] sections from here, not " CONFIG_PATH },
	{}
};

int read_catalogue(struct catalogue *catalogue, const char *config)
{
	if (!config && !access(CONFIG_PATH, R_OK))
		config = CONFIG_PATH;
	else if (!config && errno != ENOENT)
		report_warning("cannot read " CONFIG_PATH ": %m; only the shipped feeds are known");
	return catalogue_read(catalogue, config);
}

static bool names_feed(const struct recipe *recipe)
{
	struct recipe copy = *recipe;
	const char **name;

	for (size_t i = 0; (name = recipe_input(&copy, i, NULL)); i++)
		if (is_feed_name(*name))
			return true;
	return false;
}

int operands_open(struct operands *operands, const struct invocation *call, int first,
		  const struct build_options *options, const char *config)
{
	const struct recipe recipe = {
		{ (const char **)call->operands + first, call->count - first },
		*options,
	};
	int err = build_options_check(options);

	*operands = (struct operands){};
	if (!err && (config || names_feed(&recipe)))
		err = read_catalogue(&operands->catalogue, config);
	err = err ?: recipe_resolve(&recipe, &operands->catalogue, &operands->sources);
	operands->order = (struct build_order){
		.options = options,
		.sources = operands->sources.items,
		.count = operands->sources.count,
		.force_feed = call->force & GUARD_FEED,
	};
	return err;
}

/* Root shares that of apply and refresh. Its HOME, after sudo, may be another user's. */
static char *find_cache(void)
{
	const char *chosen = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
	struct state state = {};

	if (chosen && *chosen == '/')
		return xasprintf("%s/daisy", chosen);
	if (geteuid() && home)
		return xasprintf("%s/.cache/daisy", home);
	state_locate(&state, NULL);
	return xstrdup(state.downloads.text);
}

static void note_age(const struct source *source, const struct download *download)
{
	report_note("%s was fetched %s ago, and its interval is %s; using the copy in %s",
		    source->feed, format_duration(time(NULL) - download->confirmed).text,
		    format_duration(download->interval).text, download->path);
}

/* Feeds are cached, to keep to their intervals. A bare URL is downloaded each time. */
int operands_download(struct operands *operands)
{
	struct source *first = operands->order.sources, *end = first + operands->order.count;
	struct downloads *downloads = &operands->downloads;
	const struct download *noted = NULL;
	bool has_feed = false;

	for (const struct source *source = first; source < end; source++)
		has_feed |= source->feed && source_is_remote(source);
	operands->cache = find_cache();
	*downloads = (struct downloads){ operands->cache, .keeps = COPIES_KEPT };
	if (has_feed && !cache_make(downloads->cache)) {
		report_warning("cannot keep feeds in %s: %m; each run downloads them, unless you set XDG_CACHE_HOME",
			       downloads->cache);
		has_feed = false;
	}
	for (const struct source *source = first; source < end; source++)
		downloads_want(downloads, source, source->feed && has_feed);
	if (downloads_run(downloads))
		return -1;

	for (struct source *source = first; source < end; source++) {
		const struct download *download = downloads_find(downloads, source);

		if (!download)
			continue;
		source->copy = download->path;
		source->download = download->file;
		if (download->was_not_due && source->feed && download != noted)
			note_age(source, download);
		noted = download;
	}
	return 0;
}

void operands_close(struct operands *operands)
{
	downloads_free(&operands->downloads);
	sources_free(&operands->sources);
	catalogue_free(&operands->catalogue);
	free(operands->cache);
}

void json_input_stats(struct json *json, const struct input_stats *stats)
{
	json_object(json, "read");
	json_uint(json, "accepted", stats->accepted);
	json_uint(json, "merged", stats->merged);
	json_uint(json, "skipped", stats->skipped);
	json_uint(json, "rejected", stats->rejected);
	json_end(json);
}

static bool is_same_file(const struct stat *file, const char *path)
{
	struct stat other;

	return !stat(path, &other) && other.st_dev == file->st_dev && other.st_ino == file->st_ino;
}

int check_not_input(const char *path, const struct build_order *order)
{
	struct stat file;

	if (stat(path, &file) || !S_ISREG(file.st_mode))
		return 0;
	for (size_t i = 0; i < order->count; i++)
		if (is_same_file(&file, source_location(&order->sources[i])))
			return fail("%s is one of the inputs; write to another file", path);
	return 0;
}

bool is_standard_output(const char *path)
{
	struct stat out;

	return !strcmp(path, "-") || (!fstat(STDOUT_FILENO, &out) && is_same_file(&out, path));
}

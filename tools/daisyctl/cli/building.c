// SPDX-License-Identifier: GPL-2.0-only
#include <sys/stat.h>
#include <unistd.h>

#include "base/report.h"
#include "daisyctl/cli/building.h"

struct build_order build_order_of(const struct invocation *call,
				  const struct build_options *options)
{
	return (struct build_order){
		.options = options,
		.sources = (const char *const *)call->operands,
		.count = call->count,
		.force_feed = call->force & GUARD_FEED,
	};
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

	return path && !stat(path, &other) && other.st_dev == file->st_dev &&
	       other.st_ino == file->st_ino;
}

static bool is_among(const struct stat *file, const char *const *paths, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (is_same_file(file, paths[i]))
			return true;
	return false;
}

int check_not_input(const char *path, const struct build_order *order)
{
	const struct build_options *options = order->options;
	struct stat file;

	if (stat(path, &file) || !S_ISREG(file.st_mode))
		return 0;
	if (is_among(&file, order->sources, order->count) ||
	    is_among(&file, options->allow.items, options->allow.count) ||
	    is_among(&file, options->traffic.items, options->traffic.count) ||
	    is_same_file(&file, options->traffic_weights))
		return fail("%s is one of the inputs; write to another file", path);
	return 0;
}

bool is_standard_output(const char *path)
{
	struct stat out;

	return !strcmp(path, "-") || (!fstat(STDOUT_FILENO, &out) && is_same_file(&out, path));
}

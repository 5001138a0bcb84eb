// SPDX-License-Identifier: GPL-2.0-only
#include "base/file.h"
#include "base/report.h"
#include "base/units.h"
#include "base/url.h"
#include "input/visit.h"
#include "inspect/reread.h"
#include "pipeline/notes.h"

static const char changed[] = "has changed since the build";
static const char unreadable[] = "has changed since the build, or cannot be read";

static struct source file_at(const struct image_meta *meta, const char *path)
{
	const char *name = meta_source_name(meta, path);
	struct source file = {
		.name = strcmp(name, "-") ? name : "standard input",
		.text = meta_source_note(meta, path, "inline") ? "" : NULL,
		.was_download = !strcmp(meta_source_note(meta, path, DOWNLOAD_NOTE) ?: "", "yes"),
		.location = path,
		.copy = path,
		.continues = meta_source_note(meta, path, "continues"),
		.reading = {
			.member = meta_source_note(meta, path, "own-member"),
			.format = meta_source_note(meta, path, "own-format"),
			.column = meta_source_note(meta, path, "own-column"),
			.value_column = meta_source_note(meta, path, "own-value-column"),
			.is_of_hosts = meta_source_note(meta, path, "own-names"),
		},
	};

	for (const char *test = path; (test = meta_source_note(meta, test, "own-where"));)
		option_texts(test, &file.reading.where);
	return file;
}

void reread_open(struct rereading *rereading, const struct daisy_image_header *header,
		 const struct image_meta *meta)
{
	struct input_options options = {
		.key_type = header->key_type,
		.format = meta_note(meta, "format", NULL),
		.column = meta_note(meta, "column", NULL),
		.value_column = meta_note(meta, "value-column", NULL),
		.on_conflict = CONFLICT_FIRST,
		.values = header->layout == DAISY_LAYOUT_MAP,
		.scores = header->model == DAISY_MODEL_CALLER,
		.force_feed = true,
		.may_be_empty = true,
		.lenient = true,
		.quiet = true,
	};
	struct text_list paths = {};

	parse_integer(meta_note(meta, "min-sources", NULL) ?: "", &options.min_sources);
	for (const char *test = NULL; (test = meta_note(meta, "where", test));)
		option_texts(test, &options.where);
	for (const char *path = NULL; (path = meta_note(meta, "source", path));)
		option_texts(path, &paths);

	*rereading = (struct rereading){
		.files = xcalloc(paths.count + 1, sizeof(*rereading->files)),
		.paths = paths.items,
		.count = paths.count,
		.options = options,
		.meta = meta,
	};
	for (size_t i = 0; i < paths.count; i++)
		rereading->files[i] = file_at(meta, paths.items[i]);
	rereading->files->continues = false;
	for (const char *name = NULL; (name = meta_note(meta, SUFFIX_NOTE, name));)
		option_texts(name, &rereading->suffixes);
	if (meta_note(meta, WITHHELD_NOTE, NULL))
		rereading->options.known_suffixes = &rereading->suffixes;
}

void reread_close(struct rereading *rereading)
{
	for (size_t i = 0; i < rereading->count; i++) {
		source_close(&rereading->files[i]);
		free(rereading->files[i].reading.where.items);
	}
	free(rereading->files);
	free(rereading->paths);
	free(rereading->suffixes.items);
	free(rereading->options.where.items);
	*rereading = (struct rereading){};
}

static const char *doubt_before(const struct rereading *rereading, size_t index)
{
	const char *path = rereading->paths[index];

	if (meta_source_note(rereading->meta, path, ADOPTED_NOTE))
		return "is a signed image, which keeps no lines";
	if (!strcmp(path, "-"))
		return "cannot be read again";
	if (is_url(path))
		return "was not kept, and is not downloaded again; apply keeps a copy";
	return file_is_regular(path) ? NULL : "is gone";
}

static const char *doubt_after(const struct rereading *rereading, size_t index, const char *digest)
{
	const char *noted = meta_source_note(rereading->meta, rereading->paths[index], "digest");

	return noted && !strcmp(noted, digest) ? NULL : changed;
}

const char *reread_visit(const struct rereading *rereading, size_t index, entry_visitor *visit,
			 void *context)
{
	const char *doubt = doubt_before(rereading, index);
	struct source file = rereading->files[index];
	struct messages unwanted = {};
	int err;

	if (doubt)
		return doubt;
	messages_collect(&unwanted);
	err = input_visit(&file, &rereading->options, visit, context, NULL);
	messages_discard(&unwanted);
	source_close(&file);
	return err ? unreadable : doubt_after(rereading, index, file.digest);
}

const char *reread_given(const struct rereading *rereading, struct given *given)
{
	size_t first = given->files - rereading->files;
	struct messages unwanted = {};
	const char *doubt = NULL;
	int err;

	for (size_t i = 0; i < given->count && !doubt; i++)
		doubt = doubt_before(rereading, first + i);
	if (doubt)
		return doubt;
	given->options = &rereading->options;
	given->screen = suffix_screen_new(given->options);
	messages_collect(&unwanted);
	err = given_visit(given);
	messages_discard(&unwanted);
	suffix_screen_free(given->screen);
	for (size_t i = 0; i < given->count; i++) {
		source_close(&given->files[i]);
		doubt = doubt ?: doubt_after(rereading, first + i, given->files[i].digest);
	}
	return err ? unreadable : doubt;
}

const char *reread_input(const struct rereading *rereading, struct input *input,
			 const char **doubtful)
{
	struct messages unwanted = {};
	const char *doubt = NULL;
	int err;

	*doubtful = "the image";
	if (!rereading->count)
		return "does not name its sources";
	for (size_t i = 0; i < rereading->count && !doubt; i++) {
		*doubtful = rereading->files[i].name;
		doubt = doubt_before(rereading, i);
	}
	if (doubt)
		return doubt;

	messages_collect(&unwanted);
	err = input_read(input, rereading->files, rereading->count, &rereading->options);
	messages_discard(&unwanted);
	for (size_t i = 0; i < rereading->count && !doubt; i++) {
		*doubtful = rereading->files[i].name;
		doubt = doubt_after(rereading, i, rereading->files[i].digest);
	}
	return doubt ?: err ? unreadable : NULL;
}

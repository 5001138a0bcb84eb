// SPDX-License-Identifier: GPL-2.0-only
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "base/progress.h"
#include "base/report.h"
#include "input/servers.h"
#include "pipeline/output.h"
#include "query/hash.h"
#include "reconcile/inputs.h"
#include "reconcile/published.h"
#include "state/force.h"

#define for_each_input(input, inputs) \
	for ((input) = (inputs)->items; (input) < (inputs)->items + (inputs)->count; (input)++)

static bool exists(const struct source_copy *copy)
{
	return *copy->digest;
}

static struct source_copy *copy_in_use(struct filter_input *input)
{
	return input->use_fresh ? &input->fresh : &input->good;
}

static const struct source_copy *recorded(const struct inputs *inputs,
					  const struct filter_input *input)
{
	return list_find_input(inputs->list, input->good.id);
}

/* For a sole source, the old image does what a good copy does here. */
static bool is_one_of_several(const struct inputs *inputs, const struct source *source)
{
	return source->role == SOURCE_LIST && inputs->count > 1 &&
	       inputs->filter->sources.items[1].role == SOURCE_LIST;
}

/* An approximate image cannot give its addresses back, and a file may be edited at any time. */
static bool standby_would_read(const struct inputs *inputs, const struct source *source)
{
	const struct build_options *options = &inputs->filter->recipe.options;
	const struct plan_request *request = &options->request;

	return options->input.key_type == DAISY_KEY_IP && source->role <= SOURCE_ALLOW &&
	       (request->fpr || request->memory || request->capacity ||
		(request->layout && !(request->layout->flags & (LAYOUT_EXACT | LAYOUT_VALUES))));
}

/* Write the bytes of @source to a draft, and its digest to @digest. */
static int draft_copy(const struct inputs *inputs, struct filter_input *input, struct source source,
		      char digest[SOURCE_DIGEST_SIZE])
{
	if (file_begin(&input->draft, path_join(inputs->scratch ?: inputs->folder, "copy").text,
		       0600) ||
	    source_drain(&source, input->draft.stream))
		return -1;
	memcpy(digest, source.digest, SOURCE_DIGEST_SIZE);
	return fflush(input->draft.stream) ?
		       fail("cannot store a copy of %s: %m", input->source->name) :
		       0;
}

static int open_fresh(struct filter_input *input)
{
	input->bytes = input->download ? fopen(input->download, "re") : file_reopen(&input->draft);
	return input->bytes ? 0 : fail("cannot read the copy of %s: %m", input->source->name);
}

static int take_download(struct filter_input *input, const struct download *download,
			 struct source_copy *newest)
{
	struct source opened = { .name = download->path };

	if (download->error)
		return fail("%s", download->error);
	memcpy(newest->digest, download->digest, sizeof(newest->digest));
	newest->confirmed = download->confirmed;
	input->download = download->path;
	if (!strcmp(newest->digest, input->good.digest))
		return 0;
	if (open_fresh(input))
		return -1;
	/* A load shares the cache, and may have brought a newer one since. */
	opened.download = input->bytes;
	if (source_drain(&opened, NULL))
		return -1;
	memcpy(newest->digest, opened.digest, sizeof(newest->digest));
	return 0;
}

static int take_file(const struct inputs *inputs, struct filter_input *input,
		     struct source_copy *newest)
{
	const struct source_copy *last = recorded(inputs, input);
	const struct source *source = input->source;
	struct source file = { .name = source_location(source),
			       .text = source->text,
			       .role = source->role };
	struct stat status;

	if (!file.text && !stat(file.name, &status) && !S_ISREG(status.st_mode))
		return fail("%s is not a regular file, so it cannot be read again", file.name);
	if (source_drain(&file, NULL))
		return -1;
	if (inputs->ignores_edits && !source_is_download(source) && source->role <= SOURCE_ALLOW &&
	    (!last || strcmp(last->digest, file.digest) != 0))
		return fail("%s has changed, and the last apply was refused or undone; see that it is right, and run 'daisyctl apply'",
			    file.name);
	memcpy(newest->digest, file.digest, sizeof(newest->digest));
	input->has_writer = file.has_writer;
	if (!input->is_copied || !strcmp(newest->digest, input->good.digest))
		return 0;
	return draft_copy(inputs, input, file, newest->digest) ?: open_fresh(input);
}

static int take_newest(const struct inputs *inputs, struct filter_input *input)
{
	const struct source_copy *last = recorded(inputs, input);
	struct source_copy newest = { input->good.id, .confirmed = time(NULL) };

	if (!inputs->downloads && exists(&input->good))
		return 0;
	if (!inputs->downloads && source_is_remote(input->source))
		return fail("no copy of %s is kept", input->source->name);
	if (source_is_remote(input->source) ?
		    take_download(input, downloads_find(inputs->downloads, input->source),
				  &newest) :
		    take_file(inputs, input, &newest))
		return -1;
	if (last && !strcmp(last->digest, newest.digest)) {
		newest.changed = last->changed;
		newest.entries = last->entries;
	}
	newest.changed = newest.changed ?: newest.confirmed;
	input->use_fresh = strcmp(newest.digest, input->good.digest) != 0;
	*copy_in_use(input) = newest;
	return 0;
}

/* If something that the image was built from is gone, a new source may be its successor. */
static bool has_all_of_the_list(const struct inputs *inputs)
{
	const struct stored_list *list = inputs->list;
	const struct filter_input *input;

	for (size_t i = 0; i < list->input_count; i++) {
		bool found = false;

		for_each_input(input, inputs)
			found |= input->good.id == list->inputs[i].id;
		if (!found)
			return false;
	}
	return !list->omits_files;
}

/* A good copy stands in, or nothing need. The configuration's own entries have no stand-in. */
static bool has_fallback(const struct inputs *inputs, const struct filter_input *input)
{
	if (input->source->text)
		return false;
	/* A file that an edit adds, and that cannot be read, is a slip in that edit. */
	if (!exists(&input->good) && !source_is_download(input->source) &&
	    inputs->list->recipe != inputs->filter->recipe_hash)
		return false;
	return exists(&input->good) || (is_one_of_several(inputs, input->source) &&
					!recorded(inputs, input) && has_all_of_the_list(inputs));
}

/* To leave out a source that an edit adds would be to accept it, for the timer to bring in. */
bool input_is_optional(const struct inputs *inputs, const struct filter_input *input)
{
	return input->use_fresh && has_fallback(inputs, input) &&
	       (exists(&input->good) || inputs->list->recipe == inputs->filter->recipe_hash);
}

void input_fall_back(struct filter_input *input, char *error)
{
	input->use_fresh = false;
	input->error = error;
	if (exists(&input->good))
		report_warning("using the last good copy of %s", input->source->name);
	else
		report_warning("going on without %s, which has no good copy yet",
			       input->source->name);
}

/* Returns 0, or 1 if @step failed and the filter can go on. */
static int try_step(struct inputs *inputs, struct filter_input *input,
		    int (*step)(const struct inputs *inputs, struct filter_input *input))
{
	struct messages messages = {};
	int err;

	messages_collect(&messages);
	err = step(inputs, input);
	messages_stop(&messages);
	messages_pass_on(&messages);
	if (err)
		input->error = messages_error_text(&messages, "it cannot be read");
	messages_free(&messages);
	if (!err || !has_fallback(inputs, input))
		return err;
	input_fall_back(input, input->error);
	return 1;
}

int inputs_gather(struct inputs *inputs)
{
	const struct sources *sources = &inputs->filter->sources;
	struct filter_input *input;
	struct rlimit files;

	/* Each fresh copy is held open. */
	if (!getrlimit(RLIMIT_NOFILE, &files)) {
		files.rlim_cur = files.rlim_max;
		setrlimit(RLIMIT_NOFILE, &files);
	}
	inputs->count = sources->count;
	inputs->items = xcalloc(inputs->count, sizeof(*inputs->items));
	for_each_input(input, inputs) {
		const struct source *source = &sources->items[input - inputs->items];
		const struct source_copy *last;

		input->source = source;
		input->good.id = record_input_id(source);
		input->is_copied = source_is_download(source) || source->text ||
				   is_one_of_several(inputs, source) ||
				   standby_would_read(inputs, source);
		last = recorded(inputs, input);
		if (last && input->is_copied &&
		    file_has_digest(record_copy_path(inputs->folder, last->digest).text,
				    last->digest))
			input->good = *last;
	}
	for_each_input(input, inputs)
		if (try_step(inputs, input, take_newest) < 0)
			return fail("there is no earlier copy of %s to use instead",
				    input->source->name);
	return 0;
}

void inputs_free(struct inputs *inputs)
{
	struct filter_input *input;

	for_each_input(input, inputs) {
		if (input->bytes)
			fclose(input->bytes);
		file_discard(&input->draft);
		free(input->error);
	}
	free(inputs->items);
}

/* @paths keeps the name that the copy has, or will have. */
static struct source source_in_use(const struct inputs *inputs, struct filter_input *input,
				   struct text_list *paths)
{
	const struct path copy = record_copy_path(inputs->folder, copy_in_use(input)->digest);
	struct source source = *input->source;

	if (input->is_copied)
		source.copy = text_list_keep(paths, xstrdup(copy.text));
	source.since = copy_in_use(input)->changed;
	source.download = input->use_fresh ? input->bytes : NULL;
	source.has_writer = input->use_fresh && input->has_writer;
	return source;
}

static int read_alone(const struct inputs *inputs, struct filter_input *input)
{
	struct input_options options = build_input_options(&inputs->filter->recipe.options);
	struct text_list paths = {};
	struct source source = source_in_use(inputs, input, &paths);
	int err;

	options.force_feed = inputs->force & GUARD_FEED;
	progress_step("reading");
	err = input_measure(&source, &options);
	progress_end();
	source_close(&source);
	text_list_free_kept(&paths);
	return err;
}

bool inputs_weed(struct inputs *inputs)
{
	struct filter_input *input;
	bool any = false;

	for_each_input(input, inputs)
		if (input->use_fresh && is_one_of_several(inputs, input->source) &&
		    has_fallback(inputs, input))
			any |= try_step(inputs, input, read_alone) > 0;
	return any;
}

bool inputs_are_outdated(const struct inputs *inputs)
{
	const struct filter_input *input;

	for_each_input(input, inputs)
		if (input->error)
			return true;
	return false;
}

bool inputs_have_edit(const struct inputs *inputs)
{
	struct filter_input *input;

	for_each_input(input, inputs) {
		const struct source_copy *last = recorded(inputs, input);

		if (!source_is_download(input->source) && input->source->role <= SOURCE_ALLOW &&
		    strcmp(copy_in_use(input)->digest, last ? last->digest : "") != 0)
			return true;
	}
	return false;
}

const struct source *inputs_find_missing(const struct inputs *inputs)
{
	struct filter_input *input;

	for_each_input(input, inputs)
		if (!exists(copy_in_use(input)))
			return input->source;
	return NULL;
}

/* The caller frees its items. */
static struct text_list urls_of_host(const struct inputs *inputs)
{
	struct text_list urls = {};

	for (size_t i = 0; inputs->downloads && i < inputs->downloads->count; i++) {
		const struct download *download = &inputs->downloads->items[i];

		option_texts(download->url, &urls);
		for (size_t j = 0; j < download->mirrors.count; j++)
			option_texts(download->mirrors.items[j], &urls);
	}
	return urls;
}

u64 inputs_hash_servers(const struct inputs *inputs)
{
	struct text_list urls = urls_of_host(inputs);
	const struct filter_input *input;
	bool has_download = false;
	struct list names = {};
	u64 hash = 0;

	for_each_input(input, inputs)
		has_download |= source_is_download(input->source);
	if (has_download && inputs->filter->recipe.options.input.key_type == DAISY_KEY_DOMAIN)
		servers_find(&names, NULL, 0, &urls);
	for (size_t i = 0; i < names.count; i++) {
		const struct daisy_key name = list_key(&names, i);

		hash = daisy_hash(&(struct daisy_seed){ { hash } }, &name);
	}
	list_free(&names);
	free(urls.items);
	return hash;
}

/* A signed list has neither a name nor a date, so none may take the place of an image unasked. */
static int build_or_adopt(const struct inputs *inputs, const struct build_order *order,
			  struct build_result *result)
{
	int err = build_image(order, result);

	if (err || !order->sources->signers.count)
		return err;
	if (result->was_image)
		err = published_adopt(inputs->filter, order, inputs->not_before, &result->image);
	else if (inputs->not_before && inputs->list->recipe == inputs->filter->recipe_hash)
		err = fail("%s was an image, and is now a list; check its server, or pass --force=feed",
			   order->sources->name);
	if (err)
		buffer_free(&result->image);
	return err;
}

int inputs_build(struct inputs *inputs, struct build_order *order, struct build_result *result)
{
	struct text_list paths = {};
	struct filter_input *input;
	struct source *source;
	bool is_as_before = inputs->list->recipe == inputs->filter->recipe_hash;
	bool continues = false;
	int err;

	*result = (struct build_result){};
	order->options = &inputs->filter->recipe.options;
	if (!inputs->count)
		return build_empty_image(order->options->input.key_type, NULL, &result->image);
	order->sources = source = xcalloc(inputs->count, sizeof(*source));
	order->force_feed = inputs->force & GUARD_FEED;
	order->accept_image = inputs->filter->may_be_image;
	for_each_input(input, inputs) {
		continues &= input->source->continues;
		if (!exists(copy_in_use(input)))
			continue;
		*source = source_in_use(inputs, input, &paths);
		/* The operator may remove their last entry. A download has the guard "feed". */
		order->may_be_empty |= source->role == SOURCE_LIST && !source_is_download(source);
		is_as_before &= !input->use_fresh;
		source++->continues = continues;
		continues = true;
	}
	/* Only time can have emptied what gave a list before. */
	order->may_be_empty |= is_as_before;
	order->count = source - order->sources;
	order->other_urls = urls_of_host(inputs);
	if (order->count && order->sources->role == SOURCE_LIST)
		err = build_or_adopt(inputs, order, result);
	else
		err = fail("none of its sources could be read: %s", inputs->items->error);

	source = order->sources;
	for_each_input(input, inputs) {
		if (!exists(copy_in_use(input)))
			continue;
		if (!err)
			copy_in_use(input)->entries = source->listed.entries;
		source_close(source++);
	}
	text_list_free_kept(&paths);
	free(order->other_urls.items);
	free(order->sources);
	return err;
}

void inputs_describe(const struct inputs *inputs, struct stored_list *list)
{
	struct filter_input *input;

	list->recipe = inputs->filter->recipe_hash;
	list->input_count = 0;
	for_each_input(input, inputs) {
		if (exists(copy_in_use(input)))
			*list_add_input(list, 0) = *copy_in_use(input);
		else
			list->is_partial = !inputs->list->fingerprint || inputs->list->is_partial;
	}
}

static int store_fresh(const struct inputs *inputs, struct filter_input *input)
{
	const struct path path = record_copy_path(inputs->folder, input->fresh.digest);
	const struct source download = { input->download, .download = input->bytes };

	if (file_has_digest(path.text, input->fresh.digest))
		return 0;
	unlink(path.text);
	/* By a link, so that ten countries of one database take its room once. */
	if (input->download && !link(input->download, path.text) &&
	    file_has_digest(path.text, input->fresh.digest))
		return 0;
	if (input->download && draft_copy(inputs, input, download, input->fresh.digest))
		return -1;
	return file_commit_as(&input->draft, basename(path.text));
}

int inputs_store(struct inputs *inputs)
{
	struct filter_input *input;

	for_each_input(input, inputs)
		if (input->use_fresh && input->is_copied && store_fresh(inputs, input))
			return -1;
	return 0;
}

/* The files of one feed share a row. */
static void add_to_row(struct source_health *row, const struct filter_input *input,
		       const struct source_copy *copy)
{
	static const struct source_copy none;

	if (input->error && !row->error) {
		row->error = xstrdup(input->error);
		row->stands_in = copy;
	}
	copy = copy ?: &none;
	row->entries += copy->entries;
	row->confirmed = input->source->continues ? min(row->confirmed, copy->confirmed) :
						    copy->confirmed;
	row->changed = max(row->changed, copy->changed);
	row->interval = input->source->interval;
	row->is_remote |= source_is_remote(input->source);
}

void inputs_tell_health(const struct inputs *inputs, const struct stored_list *list,
			struct health *health)
{
	struct source_health *row = NULL;
	const struct filter_input *input;

	for_each_input(input, inputs) {
		const struct source *source = input->source;

		if (!source->continues)
			row = NULL;
		if (source->role != SOURCE_LIST && !input->error)
			continue;
		row = row ?: health_add(health, source->feed ?: source->name);
		add_to_row(row, input, list_find_input(list, input->good.id));
	}
}

// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>

#include "base/file.h"
#include "base/fingerprint.h"
#include "base/progress.h"
#include "base/report.h"
#include "host/kernel.h"
#include "pipeline/output.h"
#include "pipeline/pipeline.h"
#include "reconcile/guard/collapse.h"
#include "reconcile/inputs.h"
#include "state/copies.h"
#include "state/force.h"

static struct filter_input *end_of(const struct inputs *inputs)
{
	return inputs->items + inputs->count;
}

static bool exists(const struct source_copy *copy)
{
	return *copy->digest;
}

static const struct source_copy *copy_in_use(const struct filter_input *input)
{
	return input->use_fresh ? &input->fresh : &input->good;
}

static struct path path_of(const struct inputs *inputs, const struct filter_input *input,
			   const struct source_copy *copy)
{
	return record_copy_path(copy == &input->fresh ? inputs->fresh_folder : inputs->folder,
				copy->digest);
}

/* The guard of the whole list, and the old image, do for a sole source what is done here. */
static bool is_one_of_several(const struct inputs *inputs, const struct source *source)
{
	return source->role == SOURCE_LIST && inputs->count > 1 &&
	       inputs->items[1].source->role == SOURCE_LIST;
}

static u64 add_reading(u64 hash, const struct source_reading *reading)
{
	const char *const texts[] = { reading->member, reading->format, reading->column,
				      reading->value_column };

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		hash = fingerprint_add(hash, texts[i] ?: "");
	for (size_t i = 0; i < reading->where.count; i++)
		hash = fingerprint_add(hash, reading->where.items[i]);
	return hash;
}

static int measure(const struct inputs *inputs, struct filter_input *input,
		   struct source_copy *copy)
{
	const u64 hash = add_reading(inputs->filter->options_hash, &input->source->reading);
	struct input_options options = build_input_options(&inputs->filter->recipe.options);
	const struct path path = path_of(inputs, input, copy);
	struct source source = *input->source;
	int err;

	if (!is_one_of_several(inputs, &source) || copy->options == hash)
		return 0;
	options.force_feed = inputs->force & GUARD_FEED || copy == &input->good;
	source.copy = path.text;
	progress_step("reading");
	err = input_measure(&source, &options);
	progress_end();
	copy->size = source.listed;
	copy->options = err ? 0 : hash;
	return err;
}

static int take_download(const struct inputs *inputs, struct filter_input *input,
			 const struct download *download, struct source_copy *newest)
{
	if (download->error) {
		input->error = xstrdup(download->error);
		return -1;
	}
	memcpy(newest->digest, download->digest, sizeof(newest->digest));
	newest->confirmed = download->confirmed;
	if (!strcmp(newest->digest, input->good.digest))
		return 0;
	return copy_download(download, inputs->fresh_folder);
}

static int take_file(const struct inputs *inputs, const struct filter_input *input,
		     struct source_copy *newest)
{
	struct source file = { .name = source_location(input->source),
			       .role = input->source->role };
	struct stat status;

	if (!stat(file.name, &status) && !S_ISREG(status.st_mode))
		return fail("%s is not a regular file, so it cannot be read again", file.name);
	if (source_drain(&file, NULL))
		return -1;
	memcpy(newest->digest, file.digest, sizeof(newest->digest));
	newest->confirmed = time(NULL);
	if (!input->is_copied || !strcmp(newest->digest, input->good.digest))
		return 0;
	return copy_file(file.name, inputs->fresh_folder, newest->digest);
}

/* Under new options it may make no sense. It then has no size, and the build says why. */
static void find_good_copy(const struct inputs *inputs, struct filter_input *input)
{
	const struct source_copy *good = record_find_input(inputs->record, input->id);

	if (!good || !input->is_copied ||
	    !file_has_digest(record_copy_path(inputs->folder, good->digest).text, good->digest))
		return;
	input->good = *good;
	report_mute(true);
	measure(inputs, input, &input->good);
	report_mute(false);
}

static int refresh(const struct inputs *inputs, struct filter_input *input,
		   const struct download *download)
{
	struct source_copy newest = {};

	if (download ? take_download(inputs, input, download, &newest) :
		       take_file(inputs, input, &newest))
		return -1;
	if (!strcmp(newest.digest, input->good.digest)) {
		input->good.confirmed = newest.confirmed;
		return 0;
	}
	input->fresh = newest;
	if (measure(inputs, input, &input->fresh))
		return -1;
	if (input->good.options && input->fresh.options && !(inputs->force & GUARD_FEED) &&
	    guard_collapse(input->source->name, &input->good.size, &input->fresh.size))
		return -1;
	input->use_fresh = true;
	return 0;
}

/* If something that the image was built from is gone, a new source may be its successor. */
static bool has_all_of_the_record(const struct inputs *inputs)
{
	const struct record *record = inputs->record;

	for (size_t i = 0; i < record->input_count; i++) {
		bool found = false;

		for (struct filter_input *input = inputs->items; input < end_of(inputs); input++)
			found |= input->id == record->inputs[i].id;
		if (!found)
			return false;
	}
	return record->has_every_input || !record->fingerprint;
}

bool input_has_fallback(const struct inputs *inputs, const struct filter_input *input)
{
	return exists(&input->good) ||
	       (is_one_of_several(inputs, input->source) &&
		!record_find_input(inputs->record, input->id) && has_all_of_the_record(inputs));
}

void input_fall_back(struct filter_input *input, char *error)
{
	input->use_fresh = false;
	input->error = error ?: xstrdup("it cannot be read");
	if (exists(&input->good))
		report_warning("using the last good copy of %s", input->source->name);
	else
		report_warning("going on without %s, which has no good copy yet",
			       input->source->name);
}

static int gather_one(const struct inputs *inputs, struct filter_input *input,
		      const struct downloads *downloads)
{
	char *error;

	find_good_copy(inputs, input);
	free(report_take_error());
	if (!refresh(inputs, input, downloads_find(downloads, input->source)))
		return 0;
	error = input->error ?: report_take_error();
	if (input_has_fallback(inputs, input)) {
		input_fall_back(input, error);
		return 0;
	}
	input->error = error;
	return fail("there is no earlier copy of %s to use instead", input->source->name);
}

/* Each may be left out by itself, but not all of them. */
static int check_some_are_left(const struct inputs *inputs)
{
	const struct filter_input *failed = NULL;

	for (struct filter_input *input = inputs->items; input < end_of(inputs); input++) {
		if (input->source->role != SOURCE_LIST)
			continue;
		if (exists(copy_in_use(input)))
			return 0;
		failed = failed ?: input;
	}
	return failed ? fail("none of its sources could be read: %s", failed->error) : 0;
}

int inputs_gather(struct inputs *inputs, const struct downloads *downloads)
{
	const struct sources *sources = &inputs->filter->sources;

	inputs->count = sources->count;
	inputs->items = xcalloc(inputs->count, sizeof(*inputs->items));
	for (size_t i = 0; i < inputs->count; i++) {
		const struct source *source = &sources->items[i];

		inputs->items[i].source = source;
		inputs->items[i].id = record_input_id(source_location(source), source->feed);
	}
	for (struct filter_input *input = inputs->items; input < end_of(inputs); input++) {
		input->is_copied = source_is_remote(input->source) ||
				   is_one_of_several(inputs, input->source);
		if (gather_one(inputs, input, downloads))
			return -1;
	}
	return check_some_are_left(inputs);
}

void inputs_free(struct inputs *inputs)
{
	for (struct filter_input *input = inputs->items; input < end_of(inputs); input++)
		free(input->error);
	free(inputs->items);
}

bool inputs_are_outdated(const struct inputs *inputs)
{
	for (struct filter_input *input = inputs->items; input < end_of(inputs); input++)
		if (input->error)
			return true;
	return false;
}

bool inputs_have_latecomer(const struct inputs *inputs)
{
	for (struct filter_input *input = inputs->items; input < end_of(inputs); input++)
		if (input->use_fresh && !record_find_input(inputs->record, input->id))
			return inputs->record->is_partial;
	return false;
}

/*
 * It goes by a source's name, which has no secret in it. So an old image that
 * does hold one is built again, and others are not.
 */
u64 inputs_fingerprint(const struct inputs *inputs)
{
	u64 fingerprint = inputs->filter->options_hash;

	/* Without options too, it must not be 0, which stands for no image. */
	if (!inputs->count)
		return fingerprint_add(fingerprint, "empty");
	for (struct filter_input *input = inputs->items; input < end_of(inputs); input++) {
		if (input->source->role == SOURCE_LIST)
			fingerprint = fingerprint_add(fingerprint, input->source->name);
		if (input->source->feed)
			fingerprint = add_reading(fingerprint, &input->source->reading);
	}
	for (struct filter_input *input = inputs->items; input < end_of(inputs); input++)
		fingerprint = fingerprint_add(fingerprint, copy_in_use(input)->digest);
	return fingerprint;
}

static int build_list(const struct inputs *inputs, const struct former_labels *former,
		      const struct list *sample, struct buffer *image)
{
	const struct filter_config *filter = inputs->filter;
	struct build_order order = {
		.options = &filter->recipe.options,
		.sources = xcalloc(inputs->count, sizeof(*order.sources)),
		.sample = sample,
		.force_feed = inputs->force & GUARD_FEED,
		.accept_image = filter->may_be_image,
		.former = *former,
	};
	struct text_list paths = {};
	struct build_result result;
	bool continues = false;
	int err;

	for (struct filter_input *input = inputs->items; input < end_of(inputs); input++) {
		struct source *source = &order.sources[order.count];

		continues &= input->source->continues;
		if (!exists(copy_in_use(input)))
			continue;
		*source = *input->source;
		source->continues = continues;
		if (input->is_copied)
			source->copy = text_list_keep(&paths, xstrdup(path_of(inputs, input,
									      copy_in_use(input))
									      .text));
		continues = true;
		order.count++;
	}
	err = build_image(&order, &result);
	if (!err)
		*image = result.image;
	build_result_free_lists(&result);
	text_list_free_kept(&paths);
	free(order.sources);
	return err;
}

int inputs_build(const struct inputs *inputs, const struct former_labels *former,
		 const struct list *sample, struct buffer *image)
{
	if (!inputs->count)
		return build_empty_image(inputs->filter->recipe.options.input.key_type, image);
	return build_list(inputs, former, sample, image);
}

void inputs_record(const struct inputs *inputs, u64 entries, struct record *record)
{
	for (struct filter_input *input = inputs->items; input < end_of(inputs); input++) {
		struct source_copy copy = *copy_in_use(input);

		if (input->source->role == SOURCE_LIST &&
		    !is_one_of_several(inputs, input->source)) {
			copy.options = 0;
			copy.size = (struct source_size){ entries };
		}
		if (exists(&copy))
			*record_add_input(record, input->id) = copy;
		else
			record->is_partial = !inputs->record->fingerprint ||
					     inputs->record->is_partial;
	}
}

/* The files of one feed share a row. */
static void add_to_row(struct source_health *row, const struct filter_input *input,
		       const struct source_copy *copy)
{
	u64 confirmed = copy ? copy->confirmed : 0;

	row->entries += copy ? copy->size.entries : 0;
	row->confirmed = input->source->continues ? min(row->confirmed, confirmed) : confirmed;
	row->interval = input->source->interval;
	row->is_remote |= source_is_remote(input->source);
	if (input->error && !row->error) {
		row->error = xstrdup(input->error);
		row->stands_in = copy;
	}
}

void inputs_tell_health(const struct inputs *inputs, const struct record *record,
			struct health *health)
{
	struct source_health *row = NULL;

	for (struct filter_input *input = inputs->items; input < end_of(inputs); input++) {
		const struct source *source = input->source;

		if (!source->continues)
			row = NULL;
		if (source->role != SOURCE_LIST && !input->error)
			continue;
		row = row ?: health_add(health, source->feed ?: source->name);
		add_to_row(row, input, record_find_input(record, input->id));
	}
}

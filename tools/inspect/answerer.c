// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "host/kernel.h"
#include "inspect/answerer.h"
#include "query/lookup.h"

static int device_failed(const struct answerer *answerer, int err)
{
	return fail("cannot query '%s': %s", answerer->name, daisy_strerror(err));
}

int answerer_open_filter(struct answerer *answerer, const char *name)
{
	struct daisy_info info = { .size = sizeof(info) };
	int err;

	*answerer = (struct answerer){ .name = name };
	if (filter_refuse_path(name))
		return -1;
	err = daisy_open(name, DAISY_TYPE_ANY, &answerer->filter);
	/* Asking for its netlink family loads the module, which opening the device does not. */
	if (err == -ENODEV && !daisy_client_connect(kernel()))
		err = daisy_open(name, DAISY_TYPE_ANY, &answerer->filter);
	if (!err)
		err = daisy_describe(answerer->filter, &info);
	if (err) {
		answerer_close(answerer);
		return device_failed(answerer, err);
	}
	answerer->type = (enum daisy_key_type)info.type;
	answerer->scored = info.flags & DAISY_INFO_SCORED;
	answerer->is_map = info.flags & DAISY_INFO_MAP;
	return 0;
}

int answerer_open_image(struct answerer *answerer, const char *path)
{
	struct daisy_image *image = image_from_file(path);

	if (!image)
		return -1;
	*answerer = (struct answerer){
		.type = image->header->key_type,
		.scored = image->header->model == DAISY_MODEL_CALLER,
		.is_map = image->header->layout == DAISY_LAYOUT_MAP,
		.image = image,
	};
	meta_of_image(image, &answerer->meta);
	return 0;
}

void answerer_close(struct answerer *answerer)
{
	if (answerer->filter)
		daisy_close(answerer->filter);
	image_free(answerer->image);
	meta_free(&answerer->meta);
}

static size_t ask_image(const struct answerer *answerer, struct questions *questions,
			const char **refusal)
{
	static struct daisy_key keys[QUESTIONS_MAX];
	u8 *bytes = questions->keys.data;
	size_t first_bad = questions->count, start = 0;

	for (size_t i = 0; i < questions->count; bytes += questions->lengths[i++]) {
		const char *wrong =
			daisy_key_read(&keys[i], answerer->type, bytes, questions->lengths[i]) ?:
				daisy_lookup_refuses(answerer->image, &keys[i]);

		keys[i].score = questions->scores[i];
		if (!wrong)
			continue;
		daisy_lookup_batch(answerer->image, keys + start, i - start,
				   questions->answers + start);
		questions->answers[i] = DAISY_BAD_KEY;
		start = i + 1;
		first_bad = min(first_bad, i);
		*refusal = *refusal ?: wrong;
	}
	daisy_lookup_batch(answerer->image, keys + start, questions->count - start,
			   questions->answers + start);
	return first_bad;
}

static size_t ask_device(struct answerer *answerer, struct questions *questions,
			 const char **refusal)
{
	static double scores[QUESTIONS_MAX];
	struct daisy_batch batch = {
		.size = sizeof(batch),
		.count = questions->count,
		.keys = questions->keys.data,
		.lengths = questions->lengths,
		.scores = answerer->scored ? scores : NULL,
		.answers = questions->answers,
	};
	int err;

	for (size_t i = 0; answerer->scored && i < batch.count; i++)
		scores[i] = (double)questions->scores[i] / U16_MAX;

	err = daisy_match_batch(answerer->filter, &batch);
	if (err == -EINVAL && batch.bad_key < batch.count) {
		*refusal = "the filter holds no key of this length";
	} else if (err) {
		*refusal = NULL;
		device_failed(answerer, err);
		return 0;
	}
	answerer->generation = batch.generation;
	return batch.bad_key;
}

/* A reload may renumber the labels, so they must come from the image that answered. */
static size_t ask_map(struct answerer *answerer, struct questions *questions, const char **refusal)
{
	for (int tries = 0; tries < STALE_RETRIES; tries++) {
		size_t count = ask_device(answerer, questions, refusal);
		struct daisy_status status;

		if ((!count && !*refusal) || answerer->generation == answerer->meta_generation)
			return count;
		*refusal = NULL;
		meta_free(&answerer->meta);
		if (meta_of_filter(answerer->name, &status, &answerer->meta))
			return 0;
		answerer->meta_generation = status.image.generation;
	}
	report_error("'%s' is reloaded faster than its labels can be read", answerer->name);
	return 0;
}

size_t answerer_ask(struct answerer *answerer, struct questions *questions, bool with_labels,
		    const char **refusal)
{
	*refusal = NULL;
	if (answerer->image)
		return ask_image(answerer, questions, refusal);
	if (answerer->is_map && with_labels)
		return ask_map(answerer, questions, refusal);
	return ask_device(answerer, questions, refusal);
}

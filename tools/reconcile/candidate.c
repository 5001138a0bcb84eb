// SPDX-License-Identifier: GPL-2.0-only
/*
 * A source's new version is good if the filter can be built with it and the
 * guards accept the result. Nearly always that holds for all of them together.
 * If not, we go back to the last good copies and try the new ones one at a time,
 * so that one broken source does not hold up the others.
 */
#include <time.h>

#include "base/fingerprint.h"
#include "base/report.h"
#include "base/terminal.h"
#include "host/images.h"
#include "reconcile/candidate.h"
#include "reconcile/guard/labels.h"
#include "reconcile/relearn.h"
#include "state/saved_sample.h"

/* One try. Its messages are held back until it is known whether they matter. */
struct trial {
	struct candidate candidate;
	char *messages;
	size_t size;
	char *error; /* the first */
};

static struct outlook outlook_of(const struct apply_context *context, const struct goal *goal)
{
	static const struct daisy_attachment none;

	return (struct outlook){
		.now = goal->now,
		.image = goal->image,
		.previous = context->cached,
		.attachments = goal->attachments ?: &none,
		.attachment_count = goal->attachment_count,
	};
}

static const struct build_options *options_of(const struct apply_context *context)
{
	return &context->inputs.filter->recipe.options;
}

static int build_successor(const struct apply_context *context, struct buffer *image)
{
	const struct outlook outlook = outlook_of(context, &context->goal);
	const struct build_options *options = options_of(context);
	struct former_labels former;
	struct list sample = {};
	struct image_meta meta;
	int err = 0;

	if (former_labels_find(&outlook, &meta, &former))
		return -1;
	if (options->learn)
		err = saved_sample_for_build(context->goal.folder, context->goal.now,
					     options->input.key_type, &sample);
	if (!err)
		err = inputs_build(&context->inputs, &former, options->learn ? &sample : NULL,
				   image);
	list_free(&sample);
	meta_free(&meta);
	return err;
}

/* The sample is an input too, but one that is never the same twice. The image stands for it. */
static u64 fingerprint_of(const struct apply_context *context, const struct daisy_image *image)
{
	u64 fingerprint = inputs_fingerprint(&context->inputs);
	char checksum[16];

	if (!options_of(context)->learn)
		return fingerprint;
	snprintf(checksum, sizeof(checksum), "%x", le32_to_cpu(image->header->checksum));
	return fingerprint_add(fingerprint, checksum);
}

static bool has_same_inputs(const struct apply_context *context)
{
	return context->cached &&
	       context->record.fingerprint == fingerprint_of(context, context->cached);
}

static bool reuse_cached(const struct apply_context *context, struct goal *goal)
{
	const struct build_options *options = options_of(context);
	const struct owner loaded = owner_of(&goal->now->image);

	if (!has_same_inputs(context))
		return false;
	goal->owner.fingerprint = context->record.fingerprint;
	goal->owner.built = context->record.built;
	if (memcmp(&loaded, &goal->owner, sizeof(loaded)) != 0) {
		goal->image = context->cached;
		return true;
	}
	return !options->learn || !relearning_is_due(goal->now, context->cached, &options->request);
}

static int find_image(const struct apply_context *context, struct candidate *candidate)
{
	struct goal *goal = &candidate->goal;
	struct buffer bytes = {};

	candidate->is_same_list = has_same_inputs(context);
	if (reuse_cached(context, goal))
		return 0;
	if (build_successor(context, &bytes))
		return -1;
	goal->owner.built = time(NULL);
	candidate->built = image_from_buffer(&bytes, context->inputs.count ?
							     context->inputs.items[0].source->name :
							     goal->now->name);
	goal->image = candidate->built;
	if (!goal->image)
		return -1;
	goal->owner.fingerprint = fingerprint_of(context, goal->image);
	return 0;
}

static int ask_guards(const struct apply_context *context, const struct goal *goal)
{
	const struct outlook outlook = outlook_of(context, goal);

	return goal_is_met(goal) ? 0 : guard_all(&outlook, goal->force);
}

static int run_trial(const struct apply_context *context, struct trial *trial)
{
	size_t before_guards;
	FILE *log;
	int err;

	*trial = (struct trial){ { context->goal } };
	if (inputs_have_latecomer(&context->inputs))
		trial->candidate.goal.force |= GUARD_GROWTH;
	log = open_memstream(&trial->messages, &trial->size);
	if (!log)
		return fail("out of memory");
	free(report_take_error());
	report_to(log);
	err = find_image(context, &trial->candidate);
	fflush(log);
	before_guards = trial->size;
	if (!err)
		err = ask_guards(context, &trial->candidate.goal);
	report_to(NULL);
	fclose(log);
	trial->error = report_take_error();

	/* The guards will give their warnings again when the change is made. */
	if (!err && !context->dry_run)
		trial->size = before_guards;
	return err;
}

static void show_messages(const struct trial *trial)
{
	char *lines = xasprintf("%.*s", (int)trial->size, trial->size ? trial->messages : "");
	char *rest = NULL;

	for (char *line = strtok_r(lines, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
		print_rest(stderr, line, 0, 2);
	free(lines);
}

static void drop_trial(struct trial *trial)
{
	image_free(trial->candidate.built);
	free(trial->messages);
	free(trial->error);
}

static void try_fresh(struct apply_context *context, struct filter_input *input, struct trial *best)
{
	struct trial trial;

	input->use_fresh = true;
	if (run_trial(context, &trial)) {
		show_messages(&trial);
		input_fall_back(input, trial.error);
		trial.error = NULL;
	} else {
		swap(trial, *best);
	}
	drop_trial(&trial);
}

static bool is_on_trial(const struct inputs *inputs, const struct filter_input *input)
{
	return *input->fresh.digest && !input->error && input_has_fallback(inputs, input);
}

/*
 * Leaves @best, the failed try with all that is new, if the good copies fail
 * too. A filter that has none yet is tried whole or not at all.
 */
static int try_one_by_one(struct apply_context *context, struct trial *best)
{
	const struct inputs *inputs = &context->inputs;
	struct filter_input *first = inputs->items, *end = first + inputs->count;
	struct trial trial;
	int err = -1;

	for (struct filter_input *input = first; input < end; input++) {
		if (is_on_trial(inputs, input)) {
			input->use_fresh = false;
			err = 0;
		}
	}
	if (err || !context->record.fingerprint)
		return -1;
	err = run_trial(context, &trial);
	if (!err)
		swap(trial, *best);
	drop_trial(&trial);

	for (struct filter_input *input = first; !err && input < end; input++)
		if (is_on_trial(inputs, input))
			try_fresh(context, input, best);
	return err;
}

int candidate_choose(struct apply_context *context, struct candidate *best)
{
	struct trial trial;
	int err = run_trial(context, &trial);

	if (err)
		err = try_one_by_one(context, &trial);
	show_messages(&trial);
	if (err) {
		swap(context->failure, trial.error);
	} else {
		*best = trial.candidate;
		trial.candidate.built = NULL;
	}
	drop_trial(&trial);
	return err;
}

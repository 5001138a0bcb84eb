// SPDX-License-Identifier: GPL-2.0-only
/*
 * A source's new version is good if the filter can be built with it and the
 * guards accept the result. Nearly always that holds for all of them together.
 * If not, we go back to the last good copies and find the bad ones by halving,
 * so that one broken source does not hold up the others.
 */
#include <time.h>

#include "base/fingerprint.h"
#include "base/names.h"
#include "base/report.h"
#include "host/images.h"
#include "host/kernel.h"
#include "inspect/drift.h"
#include "pipeline/notes.h"
#include "reconcile/choose.h"
#include "reconcile/guard/guards.h"
#include "reconcile/guard/labels.h"
#include "reconcile/published.h"
#include "state/saved_sample.h"

#ifndef BUILDER_VERSION /* see reconcile.mk */
#define BUILDER_VERSION 1
#endif

/* Each doubling of the senders saves some 3% of a large image. */
#define SAMPLE_GROWTH 2
#define SAMPLE_MIN 200

/* Its messages are held back until it is known whether they matter. */
struct attempt {
	struct choice choice;
	struct messages messages;
};

void choice_free(struct choice *choice)
{
	image_free(choice->image);
	stored_list_free(&choice->list);
	text_list_free_kept(&choice->spared);
	*choice = (struct choice){};
}

static void attempt_free(struct attempt *attempt)
{
	choice_free(&attempt->choice);
	messages_free(&attempt->messages);
}

static bool sample_has_grown(const struct daisy_status *filter)
{
	struct daisy_status status;
	struct image_meta meta;
	double learned;

	if (filter->sample_count < SAMPLE_MIN || meta_of_filter(filter->name, &status, &meta))
		return false;
	learned = meta_number(&meta, LEARNED_NOTE);
	meta_free(&meta);
	if (filter->sample_count < SAMPLE_GROWTH * learned)
		return false;
	report_note("the sample of traffic has grown to %u keys; learning from it",
		    filter->sample_count);
	return true;
}

static bool rate_has_drifted(const struct daisy_status *filter)
{
	struct drift drift;

	if (drift_measure(&drift, filter))
		return false;
	free(drift.doubt);
	if (drift.is_clear)
		report_note("the rate has drifted to %.2g, from a promise of %.2g; learning again",
			    drift.rate, real_from_image(filter->image.header.fpr));
	return drift.is_clear;
}

static bool learning_is_due(const struct daisy_status *filter, const struct build_options *options)
{
	/* An exact image that was chosen over a filter may lose to one that has learnt. */
	if (!filter->image.header.max_fpr && !options->request.fpr && !options->request.memory)
		return false;
	return options->learn && (rate_has_drifted(filter) || sample_has_grown(filter));
}

/* True if the stored image is still the right one. */
static bool reuse_stored(const struct chooser *chooser, struct choice *choice)
{
	const struct job *job = chooser->job;
	const struct stored_list *stored = &job->record.list;
	const struct path path = record_image_path(job->folder.text, stored->fingerprint);
	const struct wanted recorded = wanted_by_record(&job->record, &job->run->state);

	if (!lists_have_same_inputs(stored, &choice->list) ||
	    stored->builder != choice->list.builder ||
	    (stored->ends && stored->ends <= (u64)time(NULL)) ||
	    (job->run->accepts && stored->withheld.count) || !image_file_is_sound(path.text))
		return false;
	if (difference_between(&job->now, &recorded).loads) {
		choice->image = image_from_file(path.text);
		if (!choice->image)
			return false;
	} else if (learning_is_due(&job->now, &chooser->inputs->filter->recipe.options)) {
		return false;
	}
	choice->list.fingerprint = stored->fingerprint;
	choice->list.built = stored->built;
	stored_list_copy_findings(&choice->list, stored);
	return true;
}

/* Leaves what it found in @list. */
static struct daisy_image *build(const struct chooser *chooser, const struct text_list *suffixes,
				 struct stored_list *list)
{
	const struct job *job = chooser->job;
	struct inputs *inputs = chooser->inputs;
	const struct build_options *options = &inputs->filter->recipe.options;
	const struct outlook outlook = {
		.now = &job->now,
		.previous = chooser->terms.previous,
		.attachments = chooser->wanted.attachments,
		.attachment_count = chooser->wanted.attachment_count,
	};
	struct build_order order = { .known_suffixes = suffixes };
	struct build_result result = {};
	struct list sample = {};
	struct image_meta meta;
	int err = former_labels_find(&outlook, &meta, &order.former);

	/* What was forced is the new norm. */
	if (!(inputs->force & GUARD_FEED))
		order.former_sizes = sizes_of_meta(&meta);
	/* A section's own "force" must not open it to old images for good. */
	inputs->not_before = job->run->force & GUARD_FEED ? 0 : published_at(&meta);
	if (!err && options->learn) {
		order.sample = &sample;
		err = saved_sample_for_build(inputs->folder, &job->now, options->input.key_type,
					     &sample);
	}
	err = err ?: inputs_build(inputs, &order, &result);
	swap(list->suffixes, result.suffixes);
	swap(list->withheld, result.withheld);
	swap(list->unmet, result.unmet);
	list->ends = result.stats.ends;
	build_result_free_lists(&result);
	free(order.former_sizes.marks);
	list_free(&sample);
	meta_free(&meta);
	if (err)
		return NULL;
	return image_from_buffer(&result.image,
				 inputs->count ? inputs->items->source->name : job->now.name);
}

static bool is_blocked_below(const char *filter, const char *suffix)
{
	char *name = xasprintf("no-such-name.%s", suffix);
	const struct daisy_entry key = { name, strlen(name) };
	struct daisy_explanation answer;
	bool is_blocked = !daisy_client_explain(kernel(), DAISY_NAMED(filter), &key, &answer) &&
			  answer.value;

	free(name);
	return is_blocked;
}

/* Only the operator lets a download list a public suffix. */
static struct daisy_image *build_with_suffixes(const struct chooser *chooser,
					       struct stored_list *list)
{
	const struct job *job = chooser->job;
	const struct stored_list *stored = &job->record.list;
	struct daisy_image *image =
		build(chooser, job->run->accepts ? NULL : &stored->suffixes, list);
	struct text_list in_force = {};

	/* An earlier form of the record does not say which it has, but the kernel can. */
	for (size_t i = 0; !stored->builder && i < list->withheld.count; i++)
		if (is_blocked_below(job->now.name, list->withheld.items[i]))
			text_list_keep(&in_force, xstrdup(list->withheld.items[i]));
	if (in_force.count) {
		image_free(image);
		image = build(chooser, &in_force, list);
	}
	text_list_free_kept(&in_force);
	for (size_t i = 0; i < list->withheld.count; i++)
		report_warning("left out %s, a public suffix that a download newly lists; 'daisyctl apply' accepts it",
			       list->withheld.items[i]);
	return image;
}

static int find_image(const struct chooser *chooser, struct choice *choice)
{
	const struct daisy_image_header *header;
	char identity[32];

	inputs_describe(chooser->inputs, &choice->list);
	choice->list.builder = BUILDER_VERSION + inputs_hash_servers(chooser->inputs);
	if (reuse_stored(chooser, choice))
		return 0;
	choice->image = build_with_suffixes(chooser, &choice->list);
	if (!choice->image)
		return -1;
	/* Again, now that the sources' entries are counted. */
	inputs_describe(chooser->inputs, &choice->list);
	header = choice->image->header;
	if (chooser->inputs->filter->may_be_image && !choice->list.inputs->entries)
		choice->list.inputs->entries =
			(u64)le32_to_cpu(header->keys) + le32_to_cpu(header->ranges);
	choice->is_new = true;
	choice->list.built = time(NULL);
	snprintf(identity, sizeof(identity), "%x %zx", le32_to_cpu(header->checksum),
		 (size_t)choice->image->size);
	choice->list.fingerprint = fingerprint_add(choice->list.recipe, identity);
	return 0;
}

/* Those whom the missing source names would be shut out. */
static int check_all_are_admitted(const struct chooser *chooser)
{
	const struct source *missing = inputs_find_missing(chooser->inputs);
	const struct record *record = &chooser->job->record;

	if (!missing || any_admits_only(record->attachments, record->attachment_count) ||
	    !any_admits_only(chooser->wanted.attachments, chooser->wanted.attachment_count))
		return 0;
	return fail("allow-only is not attached while %s is missing; mend or remove that source",
		    missing->name);
}

static int judge(struct chooser *chooser, struct choice *choice)
{
	const struct job *job = chooser->job;
	struct wanted wanted = chooser->wanted;
	struct terms terms = chooser->terms;
	unsigned int refusals;

	wanted.owner =
		(struct owner){ job->run->state.id, choice->list.fingerprint, choice->list.built };
	wanted.image = choice->image;
	choice->difference = difference_between(&job->now, &wanted);
	/* What is in force was judged when it came. */
	if (lists_have_same_inputs(chooser->inputs->list, &choice->list))
		terms.force |= GUARD_FEED;
	/* A download's news must come in unattended. The operator's own slip is refused. */
	if (!job->run->accepts && !inputs_have_edit(chooser->inputs))
		terms.spared = &choice->spared;
	if (check_all_are_admitted(chooser))
		return -1;
	refusals = guard_difference(&choice->difference, &terms);
	chooser->refusals |= refusals;
	return refusals ? -1 : 0;
}

static int try_inputs(struct chooser *chooser, struct attempt *attempt)
{
	int err;

	*attempt = (struct attempt){};
	messages_collect(&attempt->messages);
	err = find_image(chooser, &attempt->choice) ?: judge(chooser, &attempt->choice);
	messages_stop(&attempt->messages);
	if (err)
		choice_free(&attempt->choice);
	return err;
}

static void use_fresh(struct filter_input *const *suspects, size_t count, bool use)
{
	for (size_t i = 0; i < count; i++)
		suspects[i]->use_fresh = use;
}

/* Add what is good of @suspects to @best. Returns true if all of them were. */
static bool sift(struct chooser *chooser, struct filter_input *const *suspects, size_t count,
		 bool are_known_to_fail, struct attempt *best)
{
	const size_t half = count / 2;

	if (count == 1 || !are_known_to_fail) {
		struct attempt attempt;
		int err;

		use_fresh(suspects, count, true);
		err = try_inputs(chooser, &attempt);
		use_fresh(suspects, count, !err);
		if (!err) {
			swap(attempt, *best);
		} else if (count == 1) {
			messages_pass_on(&attempt.messages);
			input_fall_back(*suspects,
					messages_error_text(&attempt.messages, "it was refused"));
		}
		attempt_free(&attempt);
		if (!err || count == 1)
			return !err;
	}
	sift(chooser, suspects + half, count - half, sift(chooser, suspects, half, false, best),
	     best);
	return false;
}

/* Leaves @best, the failed try with all that is new, if the good copies fail too. */
static int find_culprits(struct chooser *chooser, struct attempt *best)
{
	const struct inputs *inputs = chooser->inputs;
	struct filter_input **suspects = xcalloc(inputs->count, sizeof(*suspects));
	struct attempt attempt = {};
	size_t count = 0;
	int err;

	for (size_t i = 0; i < inputs->count; i++)
		if (input_is_optional(inputs, &inputs->items[i]))
			suspects[count++] = &inputs->items[i];
	use_fresh(suspects, count, false);
	err = count ? try_inputs(chooser, &attempt) : -1;
	if (!err)
		swap(attempt, *best);
	attempt_free(&attempt);
	if (!err)
		sift(chooser, suspects, count, true, best);
	free(suspects);
	return err;
}

int choose_list(struct chooser *chooser, struct choice *choice)
{
	struct attempt best;
	int err = try_inputs(chooser, &best);

	if (err && !chooser->refusals && inputs_weed(chooser->inputs)) {
		attempt_free(&best);
		err = try_inputs(chooser, &best);
	}
	if (err)
		err = find_culprits(chooser, &best);
	messages_pass_on(&best.messages);
	messages_free(&best.messages);
	*choice = best.choice;
	return err;
}

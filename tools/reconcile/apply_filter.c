// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>

#include "base/file.h"
#include "base/report.h"
#include "base/units.h"
#include "host/attachment.h"
#include "host/images.h"
#include "host/kernel.h"
#include "reconcile/apply_filter.h"
#include "reconcile/candidate.h"
#include "state/force.h"
#include "state/previous.h"
#include "state/saved_entries.h"
#include "state/saved_sample.h"

/* What is missing or damaged is reported, and then made again. */
static void read_cache(struct apply_context *context)
{
	const char *folder = context->goal.folder;
	struct record *record = &context->record;

	if (!record_read(record, folder) && record->fingerprint)
		context->cached =
			image_from_file(record_image_path(folder, record->fingerprint).text);
}

/*
 * What a boot should restore: all that is in force, all that only waits for its device, and all
 * that the last boot would have restored and is still wanted, though this run cannot attach it.
 */
static void record_attachments(const struct apply_context *context,
			       const struct daisy_status *after, struct record *record)
{
	const struct record before = context->record; /* a copy, as it may be @record */
	const struct goal *goal = &context->goal;

	record->attachment_count = 0;
	for (size_t i = 0; i < after->attachment_count; i++)
		if (!after->attachments[i].confirm_ms)
			record->attachments[record->attachment_count++] = after->attachments[i];
	for (size_t i = 0; i < goal->attachment_count; i++) {
		const struct daisy_attachment *wanted = &goal->attachments[i];
		bool is_missed =
			attachment_find(wanted, before.attachments, before.attachment_count) &&
			!attachment_find(wanted, record->attachments, record->attachment_count);

		if (is_missed && record->attachment_count < DAISY_ATTACHMENTS_MAX)
			record->attachments[record->attachment_count++] = *wanted;
	}
}

static u64 entries_of(const struct daisy_image *image)
{
	u64 entries = le32_to_cpu(image->header->keys) + le32_to_cpu(image->header->ranges);
	struct image_meta meta;

	meta_of_image(image, &meta);
	parse_integer(meta_note(&meta, "entries", NULL) ?: "", &entries);
	meta_free(&meta);
	return entries;
}

/* Add the attachments to @record and write it, if the kernel has its image. */
static int commit(const struct apply_context *context, struct record *record, bool is_new_list)
{
	const struct goal *goal = &context->goal;
	struct daisy_status after;

	if (filter_status_or_none(goal->now->name, &after))
		return -1;
	if (owner_of(&after.image).fingerprint != record->fingerprint)
		return -1;
	record_attachments(context, &after, record);
	if (context->cached && is_new_list)
		previous_keep(goal->folder);
	return record_write(record, goal->folder) | saved_entries_write(goal->folder, &after) |
	       saved_sample_write(goal->folder, &after, true);
}

static int store_image(const struct goal *goal)
{
	const struct daisy_image_header *header = goal->image->header;

	return file_write(record_image_path(goal->folder, goal->owner.fingerprint).text, header,
			  le64_to_cpu(header->size), 0600);
}

/* The image goes to disk first, so that a full disk leaves the kernel as it was. */
static int carry_out(const struct apply_context *context, const struct candidate *candidate,
		     struct changes *changes)
{
	const struct goal *goal = &candidate->goal;
	struct record record = { goal->owner.fingerprint, goal->owner.built };
	int err;

	if (changes->dry_run)
		return converge(goal, changes);
	if (candidate->built && store_image(goal))
		return -1;
	err = converge(goal, changes);
	inputs_record(&context->inputs, entries_of(candidate->built ?: context->cached), &record);
	err |= commit(context, &record, !candidate->is_same_list);
	record_free(&record);
	return err;
}

/* After a rollback no source is read, but the attachments still follow the configuration. */
static int keep_held(struct apply_context *context, struct changes *changes)
{
	struct goal goal = context->goal;
	bool is_loaded = owner_of(&goal.now->image).fingerprint == context->record.fingerprint;
	int err;

	goal.owner.fingerprint = context->record.fingerprint;
	goal.owner.built = context->record.built;
	goal.image = is_loaded ? NULL : context->cached;
	goal.force |= GUARD_FEED;
	if (!is_loaded && !goal.image)
		err = fail("the list that it is held at is gone; run 'daisyctl rollback %s --release'",
			   goal.now->name);
	else
		err = goal_is_met(&goal) ? 0 : converge(&goal, changes);
	if (!changes->dry_run)
		err |= commit(context, &context->record, false);
	changes_add(changes, goal.now->name, err ? "failed" : "held",
		    err ? NULL : "by a rollback, until --release");
	return err;
}

/* By the record on disk, which tells what is in force whatever has failed. */
static int write_health(struct apply_context *context, bool failed)
{
	struct health health = { .applied = time(NULL) };
	struct record record;
	int err;

	if (failed)
		swap(health.failure, context->failure);
	if (failed && !health.failure)
		health.failure = report_take_error() ?: xstrdup("it was changed by hand meanwhile");
	report_mute(true);
	record_read(&record, context->goal.folder);
	report_mute(false);
	inputs_tell_health(&context->inputs, &record, &health);
	err = health_write(&health, context->goal.folder);
	record_free(&record);
	health_free(&health);
	return err;
}

static int update(struct apply_context *context, const struct downloads *downloads,
		  struct changes *changes)
{
	const struct daisy_status *now = context->goal.now;
	struct candidate candidate = {};
	bool outdated;
	int err;

	err = inputs_gather(&context->inputs, downloads);
	err = err ?: candidate_choose(context, &candidate);
	err = err ?: carry_out(context, &candidate, changes);
	outdated = inputs_are_outdated(&context->inputs);
	if (err || outdated)
		changes_add(changes, now->name, err ? "failed" : "outdated", NULL);
	if (!changes->dry_run)
		err |= write_health(context, err);

	image_free(candidate.built);
	inputs_free(&context->inputs);
	free(context->failure);
	return err || outdated ? -1 : 0;
}

static int update_unless_held(struct apply_context *context, const struct downloads *downloads,
			      struct changes *changes)
{
	const struct daisy_loaded *loaded = &context->goal.now->image;
	int err;

	if (loaded->generation && owner_of(loaded).state != context->goal.owner.state)
		report_note("the image in the kernel did not come from this configuration");
	read_cache(context);
	err = context->record.held ? keep_held(context, changes) :
				     update(context, downloads, changes);
	image_free(context->cached);
	record_free(&context->record);
	return err;
}

int apply_filter(const struct filter_config *filter, const struct state *state,
		 const struct downloads *downloads, unsigned int force, struct changes *changes)
{
	const struct path folder = state_folder(state, filter->name);
	struct daisy_status now;
	struct apply_context context = {
		.inputs = {
			.filter = filter,
			.record = &context.record,
			.folder = folder.text,
			.fresh_folder = downloads->scratch ?: folder.text,
			.force = force | filter->force,
		},
		.goal = {
			.now = &now,
			.folder = folder.text,
			.owner.state = state->id,
			.attachments = filter->attachments,
			.attachment_count = filter->attachment_count,
			.prune = true,
			.force = force | filter->force,
		},
		.dry_run = changes->dry_run,
	};
	int err;

	if (filter_status_or_none(filter->name, &now))
		return -1;
	if (changes->dry_run)
		return update_unless_held(&context, downloads, changes);
	if (state_make_folder(folder.text))
		return -1;
	err = update_unless_held(&context, downloads, changes);
	return record_sweep(folder.text) ?: err;
}

// SPDX-License-Identifier: GPL-2.0-only
#include <unistd.h>

#include "base/file.h"
#include "base/report.h"
#include "daisyctl/apply/apply_filter.h"
#include "daisyctl/apply/candidate.h"
#include "daisyctl/apply/saved_entries.h"
#include "daisyctl/filter/images.h"
#include "daisyctl/filter/kernel.h"

/* What is missing or damaged is reported, and then made again. */
static void read_cache(struct situation *situation)
{
	const char *folder = situation->goal.folder;
	struct record *record = &situation->record;

	if (!record_read(record, folder) && record->fingerprint)
		situation->cached =
			image_from_file(record_image_path(folder, record->fingerprint).text);
}

/* What a boot should restore: all that is in force, and all that only waits for its device. */
static void record_attachments(const struct goal *goal, const struct daisy_status *after,
			       struct record *record)
{
	for (size_t i = 0; i < after->attachment_count; i++)
		if (!after->attachments[i].confirm_ms)
			record->attachments[record->attachment_count++] = after->attachments[i];
	for (size_t i = 0; i < goal->attachment_count; i++)
		if (lacks_device(&goal->attachments[i]) &&
		    record->attachment_count < DAISY_ATTACHMENTS_MAX)
			record->attachments[record->attachment_count++] = goal->attachments[i];
}

static int commit(const struct situation *situation, const struct goal *goal)
{
	struct record record = { goal->owner.fingerprint, goal->owner.built };
	struct daisy_status after;
	int err;

	if (filter_status_or_none(goal->now->name, &after))
		return -1;
	if (owner_of(&after.image).fingerprint != record.fingerprint)
		return -1;
	record_attachments(goal, &after, &record);
	supplies_record(&situation->supplies, &record);
	err = record_write(&record, goal->folder) | saved_entries_write(goal->folder, &after);
	record_free(&record);
	return err;
}

static int store_image(const struct goal *goal)
{
	const struct daisy_image_header *header = goal->image->header;

	return file_write(record_image_path(goal->folder, goal->owner.fingerprint).text, header,
			  le64_to_cpu(header->size), 0600);
}

/* The image goes to disk first, so that a full disk leaves the kernel as it was. */
static int carry_out(const struct situation *situation, const struct candidate *candidate,
		     struct changes *changes)
{
	const struct goal *goal = &candidate->goal;
	int err;

	if (changes->dry_run)
		return converge(goal, changes);
	if (candidate->built && store_image(goal))
		return -1;
	err = converge(goal, changes);
	return commit(situation, goal) ?: err;
}

static int update(struct situation *situation, struct changes *changes)
{
	const struct daisy_status *now = situation->goal.now;
	struct candidate candidate = {};
	int err;

	if (now->image.generation && owner_of(&now->image).state != situation->goal.owner.state)
		report_note("the image in the kernel did not come from this configuration");
	read_cache(situation);
	err = supplies_gather(&situation->supplies, &situation->record);
	err = err ?: candidate_choose(situation, &candidate);
	err = err ?: carry_out(situation, &candidate, changes);
	if (err)
		changes_add(changes, now->name, "failed", NULL);
	else if (situation->supplies.outdated)
		changes_add(changes, now->name, "outdated", NULL);

	image_free(candidate.built);
	image_free(situation->cached);
	record_free(&situation->record);
	free(situation->supplies.items);
	return err || situation->supplies.outdated ? -1 : 0;
}

/* A dry run downloads too, but into a folder of its own. */
static int rehearse(struct situation *situation, struct changes *changes)
{
	struct path scratch = path_join(getenv("TMPDIR") ?: "/tmp", "daisy.XXXXXX");
	int err;

	if (!mkdtemp(scratch.text))
		return fail("cannot make %s: %m", scratch.text);
	situation->supplies.downloads = scratch.text;
	err = update(situation, changes);
	situation->supplies.downloads = NULL;
	return state_sweep(scratch.text, NULL, NULL) ?: err;
}

int apply_filter(const struct filter_config *filter, const struct state *state, unsigned int force,
		 struct changes *changes)
{
	const struct path folder = state_folder(state, filter->name);
	struct daisy_status now;
	struct situation situation = {
		.supplies = { filter, folder.text, folder.text },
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
		return rehearse(&situation, changes);
	if (state_make_folder(folder.text))
		return -1;
	err = update(&situation, changes);
	return record_sweep(folder.text) ?: err;
}

// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>

#include "base/report.h"
#include "base/units.h"
#include "daisyctl/cli/command.h"
#include "host/images.h"
#include "host/kernel.h"
#include "query/name.h"
#include "reconcile/converge.h"
#include "state/previous.h"

struct rollback_settings {
	bool release;
	const char *state;
};

struct rollback {
	struct state state;
	struct path folder;
	struct daisy_status now;
	struct record record;
	struct changes changes;
	unsigned int force;
};

static int load_recorded(struct rollback *job, const struct record *record)
{
	const char *folder = job->folder.text;
	struct daisy_image *image =
		image_from_file(record_image_path(folder, record->fingerprint).text);
	const struct goal goal = {
		.now = &job->now,
		.folder = folder,
		.image = image,
		.owner = { job->state.id, record->fingerprint, record->built },
		.attachments = record->attachments,
		/* A filter that is loaded keeps the attachments that it has. */
		.attachment_count = job->now.image.generation ? 0 : record->attachment_count,
		/* To undo a list that grew tenfold is to lose most of it. */
		.force = job->force | GUARD_FEED,
	};
	int err = image ? converge(&goal, &job->changes) : -1;

	image_free(image);
	return err;
}

/* Saved bans can fail to come back although the image has. */
static bool is_in_force(const struct rollback *job, const struct record *record)
{
	struct daisy_status after;

	return !filter_status_or_none(job->now.name, &after) &&
	       owner_of(&after.image).fingerprint == record->fingerprint;
}

static int put_back(struct rollback *job, struct record *record,
		    int (*write)(const struct record *record, const char *folder))
{
	int err = load_recorded(job, record);
	char detail[96];

	if (err && !is_in_force(job, record))
		return -1;
	record->held = time(NULL);
	if (write(record, job->folder.text))
		return fail("the earlier list is in force, but the next apply may replace it");
	snprintf(detail, sizeof(detail), "at the list of %s ago, until --release",
		 format_duration(record->held - min(record->held, record->built)).text);
	changes_add(&job->changes, job->now.name, "held", detail);
	return err;
}

static int roll_back(struct rollback *job)
{
	const struct daisy_loaded *loaded = &job->now.image;
	struct record previous;
	int err;

	/* What a load by hand replaced is the list of the last apply. */
	if (loaded->generation && owner_of(loaded).fingerprint != job->record.fingerprint)
		return put_back(job, &job->record, record_write);
	if (job->record.held)
		return fail("'%s' is rolled back already, and no older list is kept",
			    job->now.name);
	if (record_read_previous(&previous, job->folder.text))
		return -1;
	memcpy(previous.attachments, job->record.attachments, sizeof(previous.attachments));
	previous.attachment_count = job->record.attachment_count;
	if (previous.fingerprint && previous.fingerprint != job->record.fingerprint)
		err = put_back(job, &previous, previous_reinstate);
	else
		err = fail("there is no earlier list of '%s'; apply keeps one from its next change",
			   job->now.name);
	record_free(&previous);
	return err;
}

static int release(struct rollback *job, const char *name)
{
	if (!job->record.held) {
		changes_add(&job->changes, name, "unchanged", "as it was not held");
		return 0;
	}
	job->record.held = 0;
	if (record_write(&job->record, job->folder.text))
		return -1;
	changes_add(&job->changes, name, "released", "for the next apply to update");
	return 0;
}

static int run_locked(struct rollback *job, const struct invocation *call)
{
	const struct rollback_settings *settings = call->settings;
	const char *name = call->operands[0];
	int err;

	job->folder = state_folder(&job->state, name);
	if (daisy_name_is_valid(name, DAISY_NAME_SIZE) &&
	    record_read(&job->record, job->folder.text))
		return -1;
	if (!job->record.fingerprint)
		return fail("%s has no filter '%s'; only apply keeps an earlier list, load does not",
			    settings->state ?: STATE_PATH, name);
	changes_begin(&job->changes, call->json, false);
	if (settings->release)
		err = release(job, name);
	else
		err = filter_status_or_none(name, &job->now) ?: roll_back(job);
	changes_end(&job->changes);
	record_free(&job->record);
	return err;
}

static int run_rollback(const struct invocation *call)
{
	const struct rollback_settings *settings = call->settings;
	struct rollback job = { .force = call->force };
	int err;

	if (state_open(&job.state, settings->state, false))
		return -1;
	err = run_locked(&job, call);
	state_close(&job.state);
	return err;
}

static const struct option_row rows[] = {
	{ "release", NULL, option_flag, offsetof(struct rollback_settings, release),
	  "end the hold, so that the next apply updates the list" },
	{}
};

const struct command rollback_command = {
	.name = "rollback",
	.usage = "NAME [OPTION...]",
	.summary = "put the previous list back, and hold it",
	.description =
		"Replace the list of a filter that apply made with the one before it, in one step "
		"and without a download. Attachments and live entries stay. Until --release, apply "
		"and a reboot keep that list, and status reports the hold.",
	.examples = "daisyctl rollback bad\n"
		    "daisyctl rollback bad --release && daisyctl apply\n",
	.min_operands = 1,
	.max_operands = 1,
	.reports = true,
	.guards = GUARD_LOCKOUT | GUARD_RATE,
	.groups = { { rows }, { state_option_rows, offsetof(struct rollback_settings, state) } },
	.settings_size = sizeof(struct rollback_settings),
	.run = run_rollback,
};

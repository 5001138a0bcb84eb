// SPDX-License-Identifier: GPL-2.0-only
/* restore and snapshot, which carry apply's filters across a reboot. */
#include "base/report.h"
#include "daisyctl/command.h"
#include "daisyctl/converge.h"
#include "daisyctl/images.h"
#include "daisyctl/kernel.h"
#include "daisyctl/record.h"
#include "daisyctl/saved_entries.h"

struct boot {
	struct state state;
	struct changes changes;
	unsigned int force;
};

/* At boot a VLAN or a tunnel does not exist yet, and a later restore attaches to it. */
static void postpone_devices(struct record *record)
{
	size_t kept = 0;

	for (size_t i = 0; i < record->attachment_count; i++) {
		if (lacks_device(&record->attachments[i]))
			report_warning("not attached to %s, which does not exist yet",
				       record->attachments[i].device);
		else
			record->attachments[kept++] = record->attachments[i];
	}
	record->attachment_count = kept;
}

static int restore_record(struct boot *boot, const char *name, const char *folder,
			  struct record *record)
{
	struct daisy_image *image = NULL;
	struct daisy_status now;
	struct goal goal = {
		.now = &now,
		.folder = folder,
		.owner = { boot->state.id, record->fingerprint, record->built },
		.attachments = record->attachments,
		/* apply has accepted this image with these attachments. */
		.force = boot->force | GUARD_RATE,
	};
	int err;

	if (filter_status_or_none(name, &now))
		return -1;
	if (!now.image.generation) {
		image = image_from_file(record_image_path(folder, record->fingerprint).text);
		if (!image)
			return -1;
	} else if (owner_of(&now.image).state != boot->state.id) {
		report_warning("left alone, as it was loaded by hand");
		return 0;
	}
	postpone_devices(record);
	goal.attachment_count = record->attachment_count;
	goal.image = image;
	err = converge(&goal, &boot->changes);
	image_free(image);
	return err;
}

static int restore_filter(const char *name, void *context)
{
	struct boot *boot = context;
	const struct path folder = state_folder(&boot->state, name);
	struct record record;
	int err = record_read(&record, folder.text);

	if (record.fingerprint)
		err = restore_record(boot, name, folder.text, &record);
	if (err)
		changes_add(&boot->changes, name, "failed", NULL);
	record_free(&record);
	return err;
}

static int snapshot_filter(const char *name, void *context)
{
	const struct boot *boot = context;
	struct daisy_status filter;

	if (filter_status_or_none(name, &filter))
		return -1;
	/* One that was not restored keeps what was saved before. */
	if (!filter.image.generation)
		return 0;
	return saved_entries_write(state_folder(&boot->state, name).text, &filter);
}

static int visit_filters(const struct invocation *call, int (*visit)(const char *, void *))
{
	const char *const *folder = call->settings;
	struct boot boot = { .force = call->force };
	int err;

	if (state_open(&boot.state, *folder, false))
		return -1;
	changes_begin(&boot.changes, call->json, false);
	err = state_visit(&boot.state, visit, &boot);
	changes_end(&boot.changes);
	state_close(&boot.state);
	return err;
}

static int run_restore(const struct invocation *call)
{
	return visit_filters(call, restore_filter);
}

static int run_snapshot(const struct invocation *call)
{
	return visit_filters(call, snapshot_filter);
}

const struct command restore_command = {
	.name = "restore",
	.usage = "[OPTION...]",
	.summary = "bring back what apply made, without a download or a build",
	.description =
		"Load the images that apply cached, with their saved live entries and their "
		"attachments. A filter that is loaded already only gets the attachments it lacks. "
		"daisy.service runs this at boot.",
	.examples = "daisyctl restore\n",
	.reports = true,
	.guards = GUARD_LOCKOUT,
	.groups = { { state_option_rows } },
	.settings_size = sizeof(const char *),
	.run = run_restore,
};

const struct command snapshot_command = {
	.name = "snapshot",
	.usage = "[OPTION...]",
	.summary = "save live entries for the next boot",
	.description = "Save the live entries of the filters that apply made. Each apply does this "
		       "too, and so does daisy.service at shutdown.",
	.examples = "daisyctl ban bad 192.0.2.7 --for 30d && daisyctl snapshot\n",
	.groups = { { state_option_rows } },
	.settings_size = sizeof(const char *),
	.run = run_snapshot,
};

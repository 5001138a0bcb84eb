// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "host/images.h"
#include "host/kernel.h"
#include "reconcile/boot.h"
#include "reconcile/converge.h"
#include "state/force.h"
#include "state/record.h"
#include "state/saved_entries.h"
#include "state/saved_sample.h"

/* If it is gone, its saved entries must wait for whoever makes it next, even by hand. */
static int find_filter(const char *name, const char *folder, struct daisy_status *filter)
{
	int err = daisy_client_connect(kernel());
	bool gone = err == -ENODEV;

	err = kernel_check(err) ?: filter_status_or_none(name, filter);
	if (err ? gone : !filter->image.generation)
		saved_entries_mark_due(folder);
	return err;
}

static int restore_record(struct boot *boot, const struct daisy_status *now, const char *folder,
			  struct record *record)
{
	struct daisy_image *image = NULL;
	struct goal goal = {
		.now = now,
		.folder = folder,
		.owner = { boot->state.id, record->fingerprint, record->built },
		.attachments = record->attachments,
		/* apply has accepted this image with these attachments. */
		.force = boot->force | GUARD_RATE,
	};
	int err;

	if (!now->image.generation) {
		image = image_from_file(record_image_path(folder, record->fingerprint).text);
		if (!image)
			return -1;
	} else if (owner_of(&now->image).state != boot->state.id) {
		report_warning("left alone, as it was loaded by hand");
		return 0;
	}
	goal.attachment_count = record->attachment_count;
	goal.image = image;
	err = converge(&goal, &boot->changes);
	image_free(image);
	return err;
}

int restore_filter(const char *name, void *context)
{
	struct boot *boot = context;
	const struct path folder = state_folder(&boot->state, name);
	struct record record = {};
	struct daisy_status now;
	int err = find_filter(name, folder.text, &now) ?: record_read(&record, folder.text);

	if (record.fingerprint)
		err = restore_record(boot, &now, folder.text, &record);
	if (err)
		changes_add(&boot->changes, name, "failed", NULL);
	record_free(&record);
	return err;
}

int snapshot_filter(const char *name, void *context)
{
	const struct snapshot *snapshot = context;
	const struct path folder = state_folder(&snapshot->state, name);
	struct daisy_status filter;

	if (find_filter(name, folder.text, &filter))
		return -1;
	if (!filter.image.generation)
		return 0;
	return saved_entries_write(folder.text, &filter) |
	       saved_sample_write(folder.text, &filter, snapshot->is_periodic);
}

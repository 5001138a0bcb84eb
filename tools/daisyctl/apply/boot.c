// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "daisyctl/apply/boot.h"
#include "daisyctl/apply/converge.h"
#include "daisyctl/apply/record.h"
#include "daisyctl/apply/saved_entries.h"
#include "daisyctl/filter/images.h"
#include "daisyctl/filter/kernel.h"
#include "daisyctl/guard/force.h"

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

int restore_filter(const char *name, void *context)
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

int snapshot_filter(const char *name, void *context)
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

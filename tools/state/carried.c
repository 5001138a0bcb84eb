// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "host/attachment.h"
#include "host/kernel.h"
#include "state/carried.h"

#define BATCH 1024

static int take_entries(struct carried *carried)
{
	struct entry_file entries;
	int err;

	entry_file_init(&entries, carried->filter->image.header.key_type);
	err = kernel_check(
		daisy_client_entries(kernel(), carried->filter->name, entry_file_add, &entries));
	if (!err)
		swap(carried->entries, entries);
	entry_file_free(&entries);
	return err;
}

int carried_take(struct carried *carried, struct daisy_status *filter)
{
	*carried = (struct carried){ filter };
	return kernel_check(daisy_client_read(kernel(), filter_target(filter), 0, 0, &carried->image, &carried->size)) ?:
		       take_entries(carried);
}

int carried_catch_up(struct carried *carried)
{
	struct daisy_status now;

	if (filter_status(carried->filter->name, &now))
		return -1;
	/* A ban and an unban together leave the count as it was, and a few entries cost nothing. */
	if (now.live_count > BATCH && now.live_count == carried->filter->live_count)
		return 0;
	carried->filter->live_count = now.live_count;
	return take_entries(carried);
}

void carried_free(struct carried *carried)
{
	free(carried->image);
	entry_file_free(&carried->entries);
}

static int load_entries(const struct carried *carried)
{
	struct daisy_entry *batch = xcalloc(BATCH, sizeof(*batch));
	size_t cursor = 0, count;
	int err;

	do {
		count = 0;
		while (count < BATCH && entry_file_next(&carried->entries, &cursor, &batch[count]))
			count++;
		err = kernel_check(daisy_client_change(kernel(), DAISY_NAMED(carried->filter->name),
						       DAISY_CMD_LIVE_ADD, batch, count, NULL));
	} while (!err && count == BATCH);
	free(batch);
	return err;
}

int carried_load(struct carried *carried)
{
	const char *owner = carried->filter->image.owner;
	struct daisy_commit commit = { carried->image, carried->size, *owner ? owner : NULL };

	return kernel_check(daisy_client_commit(kernel(), DAISY_NAMED(carried->filter->name), &commit)) ?:
		       load_entries(carried);
}

int carried_attach(struct carried *carried)
{
	const struct daisy_status *filter = carried->filter;
	struct daisy_commit commit = {
		.attachments = filter->attachments,
		.attachment_count = filter->attachment_count,
		/* They were in force with this image a moment ago. */
		.force = DAISY_FORCE_RATE,
	};

	if (!filter->attachment_count ||
	    !kernel_check(daisy_client_commit(kernel(), DAISY_NAMED(filter->name), &commit)))
		return 0;
	for (size_t i = 0; i < filter->attachment_count; i++)
		report_note("it had: daisyctl attach %s %s", filter->name,
			    attachment_format(&filter->attachments[i]).text);
	return -1;
}

// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "host/attachment.h"
#include "host/gaps.h"
#include "host/kernel.h"
#include "host/xdp.h"
#include "reconcile/guard/guarded.h"
#include "reconcile/guard/guards.h"

/* A saved copy of the image holds its changes, and loading it back discards none of them. */
static u64 inserts_lost(const struct daisy_loaded *old, const struct daisy_image_header *new)
{
	u64 had = le64_to_cpu(old->header.inserted);

	if (memcmp(old->header.seed, new->seed, sizeof(new->seed)) != 0)
		return had;
	return had - min(had, le64_to_cpu(new->inserted));
}

static void warn_of_discards(const struct daisy_loaded *old, const struct daisy_image_header *new)
{
	u32 had = le32_to_cpu(old->header.exceptions), has = le32_to_cpu(new->exceptions);
	u64 lost = inserts_lost(old, new);

	if (has < had)
		report_warning("this discards exceptions: the old image had %u, the new one has %u; "
			       "load remembers no options, so give --allow each time",
			       had, has);
	if (lost)
		report_warning("this discards %llu inserted key%s; 'daisyctl ban' adds entries that "
			       "outlive a reload",
			       (unsigned long long)lost, lost == 1 ? "" : "s");
}

int load_image(const char *name, const struct daisy_image *image, const char *owner,
	       unsigned int force)
{
	struct daisy_commit upload = { image->header, image->size, owner,
				       .force = force & GUARD_RATE ? DAISY_FORCE_RATE : 0 };
	struct daisy_status status;
	struct outlook outlook = { &status, image };
	int err = -ESTALE;

	/* The guards judge by one old image and its attachments, so those must not change. */
	for (int tries = 0; err == -ESTALE && tries < STALE_RETRIES; tries++) {
		if (filter_status_or_none(name, &status) || guard_all(&outlook, force))
			return -1;
		upload.revision = status.revision;
		err = daisy_client_commit(kernel(),
					  force & GUARD_FEED ? DAISY_NAMED(name) :
							       filter_target(&status),
					  &upload);
	}
	if (kernel_check(err))
		return -1;
	warn_of_discards(&upload.replaced, image->header);
	warn_of_spared(&outlook);
	return 0;
}

int require_support(const struct daisy_attachment *attachment)
{
	return attachment->hook == DAISY_HOOK_XDP ? xdp_check(attachment) : 0;
}

static int update_programs(const struct daisy_attachment *attachment)
{
	return attachment->hook == DAISY_HOOK_XDP ? xdp_update() : 0;
}

/* Only the module knows what it covers. */
static int tell_what_it_misses(const char *name, const struct daisy_attachment *attachment)
{
	struct daisy_status status;

	if (filter_status_or_none(name, &status))
		return -1;
	attachment = attachment_find(attachment, status.attachments, status.attachment_count);
	if (attachment)
		warn_of_gaps(attachment);
	return 0;
}

/* Commit the attachments of @status with this one more, or with its flags. */
static int commit_attachment(const struct daisy_status *status,
			     const struct daisy_attachment *attachment, u32 force)
{
	struct daisy_attachment all[DAISY_ATTACHMENTS_MAX + 1] = { *attachment };
	struct daisy_commit commit = {
		.attachments = all,
		.attachment_count = 1,
		.force = force,
		.confirm_ms = attachment->confirm_ms,
		.revision = status->revision,
	};

	for (size_t i = 0; i < status->attachment_count; i++)
		if (!attachment_same_place(attachment, &status->attachments[i]))
			all[commit.attachment_count++] = status->attachments[i];
	return daisy_client_commit(kernel(), filter_target(status), &commit);
}

int attach_filter(const char *name, const struct daisy_attachment *attachment, unsigned int force)
{
	struct daisy_status status;
	struct outlook outlook = { &status, .attachments = attachment, .attachment_count = 1 };
	u32 overrides = force & GUARD_RATE ? DAISY_FORCE_RATE : 0;
	const struct daisy_attachment *present;
	int err = -ESTALE;

	if (require_support(attachment))
		return -1;
	for (int tries = 0; err == -ESTALE && tries < STALE_RETRIES; tries++) {
		if (filter_status_loaded(name, &status))
			return -1;
		present = attachment_find(attachment, status.attachments, status.attachment_count);
		if (present) {
			if (present->confirm_ms)
				report_warning("this attachment still waits for 'daisyctl confirm %s'",
					       name);
			err = update_programs(attachment);
			warn_of_gaps(present);
			return err;
		}
		if (guard_all(&outlook, force))
			return -1;
		err = commit_attachment(&status, attachment, overrides);
	}
	if (kernel_check(err))
		return -1;
	warn_of_spared(&outlook);
	err = update_programs(attachment);
	return tell_what_it_misses(name, attachment) ?: err ?: 1;
}

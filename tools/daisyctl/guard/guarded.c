// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "daisyctl/filter/attachment.h"
#include "daisyctl/filter/kernel.h"
#include "daisyctl/guard/guarded.h"
#include "daisyctl/guard/guards.h"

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
	struct daisy_upload upload = { image->header, image->size, owner,
				       force & GUARD_RATE ? DAISY_FORCE_RATE : 0 };
	struct daisy_status status;
	struct outlook outlook = { &status, image };
	int err = -ESTALE;

	/* The guards compare with one old image, so only that one may be replaced. */
	for (int tries = 0; err == -ESTALE && tries < STALE_RETRIES; tries++) {
		if (filter_status_or_none(name, &status) || guard_all(&outlook, force))
			return -1;
		err = daisy_client_load(kernel(),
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

static bool is_attached(const struct daisy_status *status, const struct daisy_attachment *wanted)
{
	for (size_t i = 0; i < status->attachment_count; i++) {
		if (!attachment_equal(&status->attachments[i], wanted))
			continue;
		if (status->attachments[i].confirm_ms)
			report_warning("this attachment still waits for 'daisyctl confirm %s'",
				       status->name);
		return true;
	}
	return false;
}

int attach_filter(const char *name, const struct daisy_attachment *attachment, unsigned int force)
{
	struct daisy_status status;
	struct outlook outlook = { &status, .attachments = attachment, .attachment_count = 1 };
	int err = -ESTALE;
	size_t changed;

	for (int tries = 0; err == -ESTALE && tries < STALE_RETRIES; tries++) {
		if (filter_status_loaded(name, &status))
			return -1;
		if (is_attached(&status, attachment))
			return 0;
		if (*attachment->device && !if_nametoindex(attachment->device))
			return fail("there is no network device '%s'; 'ip link' shows them",
				    attachment->device);
		if (guard_all(&outlook, force))
			return -1;
		err = daisy_client_attach(kernel(), filter_target(&status), attachment,
					  force & GUARD_RATE ? DAISY_FORCE_RATE : 0, &changed);
	}
	if (kernel_check(err))
		return -1;
	warn_of_spared(&outlook);
	return changed > 0;
}

// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "host/attachment.h"
#include "host/gaps.h"
#include "host/kernel.h"
#include "host/xdp.h"
#include "reconcile/commit.h"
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
	u64 lost = inserts_lost(old, new);

	if (lost)
		report_warning("this discards %llu inserted key%s; 'daisyctl ban' adds entries that "
			       "outlive a reload",
			       (unsigned long long)lost, lost == 1 ? "" : "s");
}

int difference_commit(const struct difference *difference, const struct terms *terms)
{
	const struct wanted *wanted = &difference->wanted;
	const struct daisy_image *image = difference->loads ? wanted->image : NULL;
	const struct owner_text owner = owner_format(&wanted->owner, terms->state_folder ?: "");
	struct daisy_attachment *attachments = difference_attachments(difference);
	struct daisy_commit commit = {
		.image = image ? image->header : NULL,
		.size = image ? image->size : 0,
		.owner = image && wanted->owner.state ? owner.text : NULL,
		.attachments = difference_moves_attachments(difference) ? attachments : NULL,
		.attachment_count = difference->count,
		.force = terms->force & GUARD_RATE ? DAISY_FORCE_RATE : 0,
		.confirm_ms = terms->confirm_ms,
		.revision = difference->now->revision,
	};
	/* The guards judged by the image that was there, unless it goes and was not compared. */
	const struct daisy_target target = image && terms->force & GUARD_FEED &&
							   !wanted->owner.state ?
						   DAISY_NAMED(difference->now->name) :
						   filter_target(difference->now);
	int err = 0;

	if (!difference_is_empty(difference) || terms->confirm_ms)
		err = daisy_client_commit(kernel(), target, &commit);
	free(attachments);
	if (err)
		return err == -ESTALE ? COMMIT_STALE : kernel_check(err);
	if (image)
		warn_of_discards(&commit.replaced, image->header);
	return 0;
}

static bool involves_xdp(const struct difference *difference)
{
	bool found = false;

	for (size_t i = 0; i < difference->wanted.attachment_count; i++)
		found |= difference->wanted.attachments[i].hook == DAISY_HOOK_XDP;
	for (size_t i = 0; i < difference->removed_count; i++)
		found |= difference->removed[i]->hook == DAISY_HOOK_XDP;
	return found;
}

int difference_follow_up(const struct difference *difference)
{
	int err = involves_xdp(difference) ? xdp_update() : 0;
	struct daisy_status after;

	warn_of_spared(difference);
	warn_of_one_family(difference);
	/* Only the module knows what an attachment covers. */
	if (difference->added && filter_status_or_none(difference->now->name, &after))
		return -1;
	for (size_t i = 0; i < difference->added; i++) {
		const struct daisy_attachment *attached = attachment_find(difference->after[i],
									  after.attachments,
									  after.attachment_count);

		if (attached)
			warn_of_gaps(attached);
	}
	return err;
}

int change_by_hand(const char *name, const struct wanted *wanted, const struct terms *terms)
{
	struct difference difference;
	struct daisy_status now;
	int result = COMMIT_STALE;

	for (int tries = 0; result == COMMIT_STALE && tries < STALE_RETRIES; tries++) {
		if (wanted->image ? filter_status_or_none(name, &now) :
				    filter_status_loaded(name, &now))
			return -1;
		difference = difference_between(&now, wanted);
		if (difference_is_empty(&difference))
			return difference_follow_up(&difference);
		if (guard_difference(&difference, terms))
			return -1;
		result = difference_commit(&difference, terms);
	}
	if (result == COMMIT_STALE)
		return kernel_check(-ESTALE);
	return result ?: difference_follow_up(&difference) ?: 1;
}

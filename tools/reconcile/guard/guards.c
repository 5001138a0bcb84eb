// SPDX-License-Identifier: GPL-2.0-only
/* The guard "rate". feed.c and lockout.c have the others. */
#include "base/names.h"
#include "base/report.h"
#include "base/units.h"
#include "host/attachment.h"
#include "host/images.h"
#include "host/kernel.h"
#include "pipeline/notes.h"
#include "reconcile/guard/guards.h"
#include "reconcile/guard/labels.h"

/* The kernel insists on this too; asking here serves a dry run, and can name the remedy. */
static int check_fit(const struct outlook *outlook, struct daisy_image_facts facts,
		     unsigned int force)
{
	static const char *const remedies[__DAISY_MISFIT_COUNT] = {
		[DAISY_MISFIT_NO_DOMAINS] = "use --key domain",
		[DAISY_MISFIT_NO_ADDRESSES] = "use --key ip",
		[DAISY_MISFIT_SCORES] = "use another --model",
		[DAISY_MISFIT_NO_MAP] = "use --layout map",
		[DAISY_MISFIT_NARROW_MASK] = "widen the mask",
		[DAISY_MISFIT_SLOW] = "use --variant static or standard, or fewer labels",
	};
	const struct daisy_attachment *attachments;
	size_t count = outlook_attachments(outlook, &attachments);

	for (size_t i = 0; i < count; i++) {
		const struct daisy_policy policy = attachment_policy(&attachments[i]);
		enum daisy_misfit misfit = daisy_misfit(&policy, &facts);

		if (misfit == DAISY_MISFIT_NO_LABEL)
			return refuse_missing_label(&policy, &facts);
		if (misfit && misfit != DAISY_MISFIT_RATE)
			return fail("%s; %s%s", daisy_misfit_reasons[misfit], remedies[misfit],
				    outlook->attachments ? "" : ", or detach");
		if (misfit && !(force & GUARD_RATE))
			return fail("under allow-only a false positive lets a stranger in, and this "
				    "image's worst rate, %.3g, exceeds 2^-32; use --layout exact or "
				    "--fpr 2^-32, or pass --force=rate",
				    real_from_image(outlook_header(outlook)->max_fpr));
	}
	return 0;
}

/* Only a map has more to tell than its header does. */
static int guard_fit(const struct outlook *outlook, unsigned int force)
{
	const struct daisy_image_header *header = outlook_header(outlook);
	const struct daisy_attachment *attachments;
	struct daisy_image *copy;
	int err;

	if (!outlook_attachments(outlook, &attachments))
		return 0;
	if (outlook->image)
		return check_fit(outlook, daisy_facts_of(outlook->image), force);
	if (header->layout != DAISY_LAYOUT_MAP)
		return check_fit(outlook, daisy_facts_of_header(header), force);
	copy = image_from_kernel(outlook->now->name);
	if (!copy)
		return -1;
	err = check_fit(outlook, daisy_facts_of(copy), force);
	image_free(copy);
	return err;
}

int guard_all(const struct outlook *outlook, unsigned int force)
{
	int err = guard_feed(outlook, force);

	err |= guard_label_numbers(outlook, force);
	err |= guard_fit(outlook, force);
	err |= guard_lockout(outlook, force);
	return err;
}

static bool any_spares(const struct outlook *outlook)
{
	const struct daisy_attachment *attachments;
	size_t count = outlook_attachments(outlook, &attachments);

	for (size_t i = 0; i < count; i++)
		if (attachment_spares(&attachments[i]))
			return true;
	return false;
}

void warn_of_spared(const struct outlook *outlook)
{
	/* apply makes several changes to a filter in a row, and once is enough. */
	static char warned_of[DAISY_NAME_SIZE];
	struct daisy_status status;
	struct image_meta meta;
	const char *ranges;

	if (!any_spares(outlook) || !strcmp(warned_of, outlook->now->name))
		return;
	if (outlook->image)
		meta_of_image(outlook->image, &meta);
	else if (meta_of_filter(outlook->now->name, &status, &meta))
		return;

	ranges = meta_note(&meta, SPARED_NOTE, NULL);
	if (ranges) {
		memcpy(warned_of, outlook->now->name, sizeof(warned_of));
		report_warning("drop spares the listed private and local addresses in %s; attach "
			       "with --block-private to drop them too",
			       ranges);
	}
	meta_free(&meta);
}

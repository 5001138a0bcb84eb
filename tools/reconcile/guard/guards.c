// SPDX-License-Identifier: GPL-2.0-only
/* Whether a difference makes sense at all, the guard "rate", and asking the other guards. */
#include "base/names.h"
#include "base/report.h"
#include "base/units.h"
#include "host/attachment.h"
#include "host/images.h"
#include "host/kernel.h"
#include "host/links.h"
#include "pipeline/notes.h"
#include "reconcile/guard/guards.h"
#include "reconcile/guard/labels.h"
#include "state/check.h"

/* The kernel insists on this too; asking here serves a dry run, and can name the remedy. */
static int check_fit(const struct outlook *outlook, struct daisy_image_facts facts,
		     unsigned int force)
{
	static const char *const remedies[__DAISY_MISFIT_COUNT] = {
		[DAISY_MISFIT_NO_DOMAINS] = "use --key domain",
		[DAISY_MISFIT_NO_ADDRESSES] = "use --match dns for names, or --key ip",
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

/* An attachment may wait for its device, but not in place of one that is at work. */
static int check_successors(const struct difference *difference)
{
	bool detaches = false;

	if (difference->count > DAISY_ATTACHMENTS_MAX)
		return fail("a filter has at most %d attachments", DAISY_ATTACHMENTS_MAX);
	for (size_t i = 0; i < difference->removed_count; i++)
		detaches |= !(difference->removed[i]->coverage.gaps & DAISY_GAP_ABSENT);
	for (size_t i = 0; detaches && i < difference->added; i++) {
		const char *device = difference->after[i]->device;

		if (*device && !any_device_like(device, NULL, NULL))
			return fail("there is no device %s to take over from what is attached; check the name with 'ip link', or first run 'daisyctl detach %s'",
				    device, difference->now->name);
	}
	return 0;
}

/* A new image concerns every attachment. Otherwise, only the new ones are in question. */
static size_t count_concerned(const struct difference *difference)
{
	return difference->loads ? difference->count : difference->added;
}

static bool brings_allow_only(const struct difference *difference, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (difference->after[i]->action == DAISY_ACTION_ALLOW_ONLY)
			return true;
	return false;
}

/* A section is checked when it is applied, and one that is older than this rule goes on. */
static int check_policy(const struct difference *difference, const struct outlook *outlook)
{
	const size_t count = count_concerned(difference);
	struct image_meta meta;
	int err = 0;

	if (!outlook->is_by_hand || !count)
		return 0;
	if (outlook->image)
		meta_of_image(outlook->image, &meta);
	else if (meta_of_former(outlook, &meta))
		return -1;
	if (brings_allow_only(difference, count) && meta_number(&meta, ALLOWED_NOTE) > 0)
		err = fail(
			"under allow-only, --allow would shut out what it names; give those keys as a source, or to shut them out write !KEY in one");
	for (const char *source = NULL; (source = meta_note(&meta, "source", source));)
		for (size_t i = 0; !err && i < count; i++)
			err = attachment_check_ports(difference->after[i],
						     meta_source_name(&meta, source),
						     meta_source_note(&meta, source, PORTS_NOTE));
	meta_free(&meta);
	return err;
}

void warn_of_one_family(const struct difference *difference)
{
	struct daisy_status status;
	const char *family;

	if (!brings_allow_only(difference, count_concerned(difference)) ||
	    filter_status_or_none(difference->now->name, &status))
		return;
	family = sole_family(&status.image.header);
	if (family)
		report_warning(SOLE_FAMILY_FORMAT, family);
}

unsigned int guard_difference(const struct difference *difference, const struct terms *terms)
{
	struct daisy_attachment *attachments = difference_attachments(difference);
	const struct outlook outlook = {
		.now = difference->now,
		.image = difference->loads ? difference->wanted.image : NULL,
		.attachments = difference_moves_attachments(difference) ? attachments : NULL,
		.attachment_count = count_concerned(difference),
		.is_by_hand = !difference->wanted.owner.state,
		.spared = difference->added ? NULL : terms->spared,
		.previous = terms->previous,
		.saved_in = terms->saved_in,
	};
	unsigned int refusals = 0;

	if (!difference_is_empty(difference)) {
		if (guard_feed(&outlook, terms->force) |
		    guard_label_numbers(&outlook, terms->force))
			refusals |= GUARD_FEED;
		if (check_successors(difference) | check_policy(difference, &outlook) |
		    guard_fit(&outlook, terms->force))
			refusals |= GUARD_RATE;
		if (guard_lockout(&outlook, terms->force))
			refusals |= GUARD_LOCKOUT;
		if (outlook.image &&
		    guard_never(outlook.now, outlook.image, terms->force, terms->spared))
			refusals |= GUARD_LOCKOUT;
	}
	free(attachments);
	return refusals;
}

void warn_of_spared(const struct difference *difference)
{
	struct daisy_status status;
	struct image_meta meta;
	bool any_spares = false;
	const char *ranges;

	for (size_t i = 0; i < count_concerned(difference); i++)
		any_spares |= attachment_spares(difference->after[i]);
	if (!any_spares || meta_of_filter(difference->now->name, &status, &meta))
		return;
	ranges = meta_note(&meta, SPARED_NOTE, NULL);
	if (ranges)
		report_warning("drop spares the listed private and local addresses in %s; attach "
			       "with --block-private to drop them too",
			       ranges);
	meta_free(&meta);
}

// SPDX-License-Identifier: GPL-2.0-only
/*
 * The guard "feed": a download must neither collapse nor grow out of all
 * proportion. What the operator does to their own sources is no concern of it.
 */
#include <time.h>

#include "base/report.h"
#include "base/units.h"
#include "pipeline/notes.h"
#include "reconcile/guard/guards.h"

/* A short list halves in the ordinary course of things, and a small one grows tenfold. */
#define LOSS_MIN 20
#define GROWTH_LIMIT 10
#define GROWTH_MIN4 0x1p16 /* a /16 */
#define GROWTH_MIN6 0x1p88 /* a /40 */

int meta_of_former(const struct outlook *outlook, struct image_meta *meta)
{
	struct daisy_status status;

	*meta = (struct image_meta){};
	if (outlook->previous)
		meta_of_image(outlook->previous, meta);
	else if (outlook->now->image.generation)
		return meta_of_filter(outlook->now->name, &status, meta);
	return 0;
}

struct sizes sizes_of_meta(const struct image_meta *meta)
{
	struct sizes sizes = {};

	for (const char *note = NULL; (note = meta_note(meta, SIZE_NOTE, note));)
		sizes_take_note(&sizes, note);
	return sizes;
}

/* A publisher that joins neighbours into prefixes has fewer entries, and has lost nothing. */
static bool covers_half(const struct source_size *old, const struct source_size *new)
{
	return new->addresses4 + new->addresses6 > 0 && 2 * new->addresses4 >= old->addresses4 &&
	       2 * new->addresses6 >= old->addresses6;
}

static int check_loss(const struct size_mark *old, const struct size_mark *new)
{
	const u64 before = old->size.entries, after = new->size.entries;

	if (2 * after >= before || covers_half(&old->size, &new->size))
		return 0;
	/* Each exception that goes blocks somebody, however few they are. */
	if (after && before - after < LOSS_MIN && new->kind == SIZE_OF_LIST)
		return 0;
	return fail("%s lost over half of its entries%s, from %llu to %llu; check it, or pass --force=feed",
		    new->name, old->until ? " within a week" : "", before, after);
}

static int check_growth(const char *name, const char *family, double old, double new, double least)
{
	if (new <= least || new <= GROWTH_LIMIT * old)
		return 0;
	return fail("%s covers over ten times as many %s addresses as before, %.6g against %.6g; check it, or pass --force=feed",
		    name, family, new, old);
}

static int compare(const struct size_mark *old, const struct size_mark *new)
{
	const struct source_size *before = &old->size, *after = &new->size;

	if (new->kind == SIZE_OF_OWN)
		return 0;
	if (new->kind == SIZE_OF_UNFINISHED)
		return after->entries >= before->entries ?
			       0 :
			       fail("%s has lost entries, and a program still has it open for writing; try again when it is complete, or pass --force=feed",
				    new->name);
	if (check_loss(old, new))
		return -1;
	if (old->until)
		return 0;
	return check_growth(new->name, "IPv4", before->addresses4, after->addresses4, GROWTH_MIN4) ?:
		       check_growth(new->name, "IPv6", before->addresses6, after->addresses6,
				    GROWTH_MIN6);
}

static int check_source(const struct sizes *old, const struct size_mark *new)
{
	const u64 now = time(NULL);

	for (size_t i = old->count; i--;)
		if (old->marks[i].id == new->id && size_is_recent(&old->marks[i], now) &&
		    compare(&old->marks[i], new))
			return -1;
	return 0;
}

/*
 * An image from before the marks spelt its sources' names otherwise. One stands
 * for the source that is at its place now, if that is of the same feed or host.
 */
static int check_by_place(const struct image_meta *old, const char *source,
			  const struct size_mark *new)
{
	const char *listed = source ? meta_source_note(old, source, "listed") : NULL;
	struct size_mark mark = {};

	if (!source || new->kind != SIZE_OF_LIST ||
	    strncmp(meta_source_name(old, source), new->name, strcspn(new->name, "#(") + 1) != 0)
		return 0;
	if (!listed && source == meta_note(old, "source", NULL) &&
	    !meta_note(old, "source", source))
		listed = meta_note(old, "entries", NULL);
	parse_integer(listed ?: "0", &mark.size.entries);
	if (!meta_source_note(old, source, "listed"))
		return check_loss(&mark, new);
	parse_real(meta_source_note(old, source, "listed4") ?: "0", &mark.size.addresses4);
	parse_real(meta_source_note(old, source, "listed6") ?: "0", &mark.size.addresses6);
	return compare(&mark, new);
}

static int check_sources(const struct image_meta *old_meta, const struct image_meta *new_meta)
{
	struct sizes old = sizes_of_meta(old_meta), new = sizes_of_meta(new_meta);
	const char *source = meta_note(old_meta, "source", NULL);
	int err = 0;

	for (const struct size_mark *mark = new.marks; mark < new.marks + new.count; mark++) {
		if (mark->until)
			continue;
		err |= old.count ? check_source(&old, mark) :
				   check_by_place(old_meta, source, mark);
		source = source ? meta_note(old_meta, "source", source) : NULL;
	}
	free(old.marks);
	free(new.marks);
	return err;
}

/* An image from before the note does not tell whose its exceptions are. */
static int check_allowed(const struct outlook *outlook, const struct image_meta *old,
			 const struct image_meta *new)
{
	const u32 exceptions = le32_to_cpu(outlook->now->image.header.exceptions);
	const bool had = meta_note(old, DOWNLOAD_NOTE, NULL) ?
				 meta_number(old, ALLOWED_NOTE) > 0 :
				 exceptions > le32_to_cpu(outlook->image->header->exceptions);

	if (!had || meta_note(new, ALLOWED_NOTE, NULL) || !meta_note(new, DOWNLOAD_NOTE, NULL))
		return 0;
	return fail(
		"this would drop the exceptions of an earlier --allow, as load remembers no option; give --allow again, or pass --force=feed to go without");
}

int guard_feed(const struct outlook *outlook, unsigned int force)
{
	struct image_meta old, new;
	int err;

	if (force & GUARD_FEED || !outlook->image)
		return 0;
	if (meta_of_former(outlook, &old))
		return -1;
	meta_of_image(outlook->image, &new);
	err = check_sources(&old, &new);
	if (outlook->is_by_hand)
		err |= check_allowed(outlook, &old, &new);
	meta_free(&old);
	meta_free(&new);
	return err;
}

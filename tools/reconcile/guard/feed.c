// SPDX-License-Identifier: GPL-2.0-only
/* The guard "feed": a list must not shrink, grow or be cancelled out of all proportion. */
#include "base/names.h"
#include "base/report.h"
#include "base/units.h"
#include "list/cancelled.h"
#include "reconcile/guard/collapse.h"
#include "reconcile/guard/guards.h"

#define GROWTH_LIMIT 10
#define ROUNDING 1e-9

/* How large a list is. */
struct extent {
	enum daisy_key_type key_type;
	u64 stored; /* keys and ranges after merging, without inserts */
	u64 written; /* entries before merging; 0 if the image does not say */
	u64 listed; /* the same without the sources' exceptions */
	bool has_quorum; /* so that much of what is written is not stored */
	u32 exceptions;
	double addresses4;
	double addresses6;
	struct cancelled cancelled;
};

static struct extent extent_of(const struct daisy_image_header *header,
			       const struct image_meta *meta)
{
	u64 keys = le32_to_cpu(header->keys), inserted = le64_to_cpu(header->inserted);
	struct extent extent = {
		.key_type = header->key_type,
		.stored = keys - min(keys, inserted) + le32_to_cpu(header->ranges),
		.exceptions = le32_to_cpu(header->exceptions),
		.addresses4 = real_from_image(header->covered4),
		.addresses6 = real_from_image(header->covered6),
	};

	parse_integer(meta_note(meta, "entries", NULL) ?: "0", &extent.written);
	extent.has_quorum = meta_number(meta, "min-sources") > 1;
	parse_real(meta_note(meta, "cancelled", NULL) ?: "0", &extent.cancelled.all);
	parse_real(meta_note(meta, "cancelled4", NULL) ?: "0", &extent.cancelled.ip4);
	parse_real(meta_note(meta, "cancelled6", NULL) ?: "0", &extent.cancelled.ip6);
	for (const char *note = NULL; (note = meta_note(meta, "listed", note));)
		extent.listed += strtoull(note, NULL, 10);
	return extent;
}

/* What the exceptions leave of @count entries. */
static double left_of(const struct extent *extent, double count)
{
	return count * (1 - extent->cancelled.all);
}

static bool keeps_half(const struct extent *old, double before, const struct extent *new,
		       double after)
{
	return 2 * left_of(new, after) >= left_of(old, before) * (1 - ROUNDING);
}

/*
 * No one count can be trusted alone. Dropping duplicates shrinks the written
 * one, filling gaps shrinks the stored one, and cutting a run of neighbouring
 * prefixes short shrinks neither the stored one nor anything but the coverage.
 */
static int check_loss(const struct extent *old, const struct extent *new)
{
	bool known = old->written && new->written && !old->has_quorum && !new->has_quorum;
	u64 before = known ? old->written : old->stored, after = known ? new->written : new->stored;

	if (keeps_half(old, (double)before, new, (double)after))
		return 0;
	if (keeps_half(old, (double)old->stored, new, (double)new->stored) &&
	    2 * new->addresses4 >= old->addresses4 && 2 * new->addresses6 >= old->addresses6)
		return 0;
	return fail("the list lost over half of its entries, from %.0f to %.0f; check the feed, or "
		    "pass --force=feed",
		    left_of(old, (double)before), left_of(new, (double)after));
}

/* A family that is new to the list is measured against the other. */
static int check_growth(const char *family, double old, double old_of_other, double new)
{
	double baseline = old > 0 ? old : old_of_other;

	if (baseline <= 0 || new <= GROWTH_LIMIT * baseline)
		return 0;
	return fail("the list covers over ten times as many %s addresses as before, %.10g against "
		    "%.10g; check the feed, or pass --force=feed",
		    family, new, old);
}

static bool halves(double cancelled_before, double cancelled_now)
{
	return 2 * (1 - cancelled_now) < 1 - cancelled_before - ROUNDING;
}

static int refuse_exceptions(const struct cancelled *cancelled)
{
	double worst = max(cancelled->ip4, cancelled->ip6);
	const char *family = cancelled->ip4 > cancelled->ip6 ? "IPv4 " : "IPv6 ";

	return fail("exceptions cancel %.0f%% of the list's %sentries; look for them in the sources, or pass --force=feed",
		    100 * max(worst, cancelled->all), worst > cancelled->all ? family : "");
}

static int check_exceptions(const struct extent *old, const struct extent *new)
{
	const struct cancelled *before = &old->cancelled, *now = &new->cancelled;

	if (halves(before->all, now->all) || halves(before->ip4, now->ip4) ||
	    halves(before->ip6, now->ip6))
		return refuse_exceptions(now);
	return 0;
}

/* With nothing to compare it with, a list is refused only if its sources leave next to nothing. */
static int check_first(const struct extent *new)
{
	const struct cancelled *now = &new->cancelled;

	if (new->written > new->listed && max(now->all, max(now->ip4, now->ip6)) > CANCELLED_MAX)
		return refuse_exceptions(now);
	return 0;
}

static int compare(const struct daisy_image_header *header, const struct image_meta *old_meta,
		   const struct extent *new, const struct image_meta *new_meta, unsigned int force)
{
	struct extent old = extent_of(header, old_meta);
	u64 emptied;

	/* Another kind of key is another list, not a broken edition of this one. */
	if (old.key_type != new->key_type)
		return check_first(new);
	/* An image of release 0.1.0 does not say what its exceptions cancel. */
	if (old.exceptions && !meta_note(old_meta, "cancelled", NULL) &&
	    new->exceptions <= old.exceptions) {
		if (check_first(new))
			return -1;
		old.cancelled = new->cancelled;
	}
	if (guard_each_source(old_meta, new_meta, &emptied) || check_exceptions(&old, new))
		return -1;
	old.written -= min(emptied, old.written - !!old.written);
	if (check_loss(&old, new))
		return -1;
	if (force & GUARD_GROWTH)
		return 0;
	return check_growth("IPv4", old.addresses4, old.addresses6, new->addresses4) ?:
		       check_growth("IPv6", old.addresses6, old.addresses4, new->addresses6);
}

int guard_feed(const struct outlook *outlook, unsigned int force)
{
	const struct daisy_image_header *old_header = NULL;
	struct image_meta old_meta = {}, new_meta;
	struct daisy_status status;
	struct extent new;
	int err;

	if (force & GUARD_FEED || !outlook->image)
		return 0;
	if (outlook->now->image.generation) {
		if (meta_of_filter(outlook->now->name, &status, &old_meta))
			return -1;
		old_header = &status.image.header;
	} else if (outlook->previous) {
		meta_of_image(outlook->previous, &old_meta);
		old_header = outlook->previous->header;
	}
	meta_of_image(outlook->image, &new_meta);
	new = extent_of(outlook->image->header, &new_meta);
	err = old_header ? compare(old_header, &old_meta, &new, &new_meta, force) :
			   check_first(&new);
	/* An image of release 0.1.0 says nothing of its sources' entries. */
	if (!err)
		err = guard_each_excepted(meta_note(&old_meta, "listed", NULL) ? &old_meta : NULL,
					  &new_meta);
	meta_free(&old_meta);
	meta_free(&new_meta);
	return err;
}

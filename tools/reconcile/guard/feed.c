// SPDX-License-Identifier: GPL-2.0-only
/* The guard "feed": a list must not shrink or grow out of all proportion. */
#include "base/names.h"
#include "base/report.h"
#include "base/units.h"
#include "reconcile/guard/collapse.h"
#include "reconcile/guard/guards.h"

#define GROWTH_LIMIT 10

/* How large a list is. */
struct extent {
	enum daisy_key_type key_type;
	u64 stored; /* keys and ranges after merging, without inserts */
	u64 written; /* entries before merging; 0 if the image does not say */
	bool has_quorum; /* so that much of what is written is not stored */
	double addresses4;
	double addresses6;
};

static struct extent extent_of(const struct daisy_image_header *header,
			       const struct image_meta *meta)
{
	u64 keys = le32_to_cpu(header->keys), inserted = le64_to_cpu(header->inserted);
	struct extent extent = {
		.key_type = header->key_type,
		.stored = keys - min(keys, inserted) + le32_to_cpu(header->ranges),
		.addresses4 = real_from_image(header->covered4),
		.addresses6 = real_from_image(header->covered6),
	};

	parse_integer(meta_note(meta, "entries", NULL) ?: "0", &extent.written);
	extent.has_quorum = meta_number(meta, "min-sources") > 1;
	return extent;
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

	if (2 * after >= before)
		return 0;
	if (2 * new->stored >= old->stored && 2 * new->addresses4 >= old->addresses4 &&
	    2 * new->addresses6 >= old->addresses6)
		return 0;
	return fail("the list lost over half of its entries, from %llu to %llu; check the feed, or "
		    "pass --force=feed",
		    before, after);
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

static int compare(const struct daisy_image_header *header, const struct image_meta *old_meta,
		   const struct extent *new, const struct image_meta *new_meta, unsigned int force)
{
	struct extent old = extent_of(header, old_meta);
	u64 emptied;

	/* Another kind of key is another list, not a broken edition of this one. */
	if (old.key_type != new->key_type)
		return 0;
	if (guard_each_source(old_meta, new_meta, &emptied))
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
	err = old_header ? compare(old_header, &old_meta, &new, &new_meta, force) : 0;
	meta_free(&old_meta);
	meta_free(&new_meta);
	return err;
}

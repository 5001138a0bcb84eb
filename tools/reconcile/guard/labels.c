// SPDX-License-Identifier: GPL-2.0-only
#include <strings.h>

#include "base/report.h"
#include "reconcile/guard/labels.h"

/* The highest number that every mark-value can hold; 0 if there is none. */
static u32 room_in_marks(const struct outlook *outlook)
{
	const struct daisy_attachment *attachments;
	size_t count = outlook_attachments(outlook, &attachments);
	u32 room = 0;

	for (size_t i = 0; i < count; i++)
		if (attachments[i].action == DAISY_ACTION_MARK_VALUE)
			room = min(room ?: U32_MAX,
				   attachments[i].mask >> __ffs64(attachments[i].mask));
	return room;
}

int former_labels_find(const struct outlook *outlook, struct image_meta *meta,
		       struct former_labels *former)
{
	if (meta_of_former(outlook, meta))
		return -1;
	*former = (struct former_labels){ meta->labels, meta->label_count,
					  min_t(u32, room_in_marks(outlook) ?: U32_MAX,
						DAISY_LABELS_MAX) };
	return 0;
}

static int compare_numbers(const struct image_meta *old, const struct image_meta *new)
{
	for (size_t was = 0; was < old->label_count; was++)
		for (size_t is = 0; is < new->label_count; is++)
			if (is != was && !strcmp(old->labels[was], new->labels[is]))
				return fail("this image gives the label '%s' number %zu, which is %zu in "
					    "marks now; load the list itself, which keeps the numbers, "
					    "or pass --force=feed",
					    old->labels[was], is + 1, was + 1);
	return 0;
}

int guard_label_numbers(const struct outlook *outlook, unsigned int force)
{
	struct former_labels former;
	struct image_meta old, new;
	int err;

	if (force & GUARD_FEED || !outlook->image || !room_in_marks(outlook))
		return 0;
	if (former_labels_find(outlook, &old, &former))
		return -1;
	meta_of_image(outlook->image, &new);
	err = compare_numbers(&old, &new);
	meta_free(&new);
	meta_free(&old);
	return err;
}

int refuse_missing_label(const struct daisy_policy *policy, const struct daisy_image_facts *image)
{
	const char *missing = daisy_missing_label(policy, image);
	const char *names = (const char *)image->label_names.data;
	const int length = (int)strcspn(missing, ",");

	for (const char *name = names; name < names + image->label_names.size;
	     name += strlen(name) + 1)
		if (!strncasecmp(name, missing, length) && !name[length])
			return fail("the map has no label '%.*s'; it spells that '%s'", length,
				    missing, name);
	return fail("the map has no label '%.*s', which --label names; 'daisyctl info' lists those "
		    "that it has",
		    length, missing);
}

/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a filter should be, against what the kernel has. Every command that
 * changes an image or an attachment works out this difference, shows it to the
 * guards and commits it; status shows the same. These functions are pure.
 */
#ifndef DAISY_RECONCILE_DIFFERENCE_H
#define DAISY_RECONCILE_DIFFERENCE_H

#include "query/image.h"
#include "state/owner.h"
#include "state/record.h"

struct wanted {
	struct owner owner; /* names a stored list; all zeros for a load by hand, or for any list */
	const struct daisy_image *image; /* needed only to load it */
	const struct daisy_attachment *attachments;
	size_t attachment_count;
	bool keeps_others; /* the attachments that the filter has elsewhere */
};

struct difference {
	const struct daisy_status *now;
	struct wanted wanted;
	bool loads;
	/* The attachments afterwards, which may be too many. The first @added are new. */
	const struct daisy_attachment *after[2 * DAISY_ATTACHMENTS_MAX];
	size_t count;
	size_t added;
	const struct daisy_attachment *removed[DAISY_ATTACHMENTS_MAX];
	size_t removed_count;
};

/* It borrows from both. */
struct difference difference_between(const struct daisy_status *now, const struct wanted *wanted);

static inline bool difference_moves_attachments(const struct difference *difference)
{
	return difference->added || difference->removed_count;
}

static inline bool difference_is_empty(const struct difference *difference)
{
	return !difference->loads && !difference_moves_attachments(difference);
}

/* The attachments afterwards in one array, to free(). */
struct daisy_attachment *difference_attachments(const struct difference *difference);

/* False if the list of one names those who may enter, and that of the other those who may not. */
bool lists_mean_the_same(const struct record *a, const struct record *b);

/* Without the image. */
struct wanted wanted_by_record(const struct record *record, const struct state *state);

/* How a difference is to be judged and carried out. All zeros is the default. */
struct terms {
	unsigned int force; /* enum guard */
	u32 confirm_ms; /* the kernel undoes it after this time, unless it is confirmed */
	const char *state_folder; /* for the owner's note */
	const struct daisy_image *previous; /* the last list, if the kernel does not have it */
	struct text_list
		*spared; /* if not NULL, gets the logins that would be cut, and none is refused */
	const char *saved_in; /* a folder whose live entries the filter is about to get */
};

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Refusals that --force overrides. Asking changes nothing. */
#ifndef DAISY_RECONCILE_GUARD_GUARDS_H
#define DAISY_RECONCILE_GUARD_GUARDS_H

#include "reconcile/difference.h"
#include "state/force.h"

/* A filter as a change would leave it. Whatever is NULL stays as it is. */
struct outlook {
	const struct daisy_status *now; /* required; see filter_status_or_none() */
	const struct daisy_image *image;
	const struct daisy_attachment *attachments; /* judged instead of the filter's own */
	size_t attachment_count;
	/* Both are optional: see struct terms. */
	const struct daisy_image *previous;
	const char *saved_in;

	/* Keys to ban, allow, forget, insert or remove. */
	enum daisy_command command;
	const struct daisy_entry *entries;
	size_t entry_count;
};

/* Each gives 0, or -1 after a refusal that names its guard. @force holds enum guard bits. */
int guard_feed(const struct outlook *outlook, unsigned int force);
/* Also warns if the gateway or a resolver would be cut off. */
int guard_lockout(const struct outlook *outlook, unsigned int force);

/* Warn if an attachment comes to let off private addresses that the image lists. */
void warn_of_spared(const struct difference *difference);

/* Ask every guard, so that one run names all that is in the way. Returns those that refuse. */
unsigned int guard_difference(const struct difference *difference, const struct terms *terms);

static inline const struct daisy_image_header *outlook_header(const struct outlook *outlook)
{
	return outlook->image ? outlook->image->header : &outlook->now->image.header;
}

static inline size_t outlook_attachments(const struct outlook *outlook,
					 const struct daisy_attachment **attachments)
{
	*attachments = outlook->attachments ?: outlook->now->attachments;
	return outlook->attachments ? outlook->attachment_count : outlook->now->attachment_count;
}

#endif

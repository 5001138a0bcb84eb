/* SPDX-License-Identifier: GPL-2.0-only */
/* Refusals that --force overrides. Asking changes nothing. */
#ifndef DAISY_RECONCILE_GUARD_GUARDS_H
#define DAISY_RECONCILE_GUARD_GUARDS_H

#include "host/images.h"
#include "pipeline/sizes.h"
#include "reconcile/difference.h"
#include "state/force.h"

/* A filter as a change would leave it. Whatever is NULL stays as it is. */
struct outlook {
	const struct daisy_status *now; /* required; see filter_status_or_none() */
	const struct daisy_image *image;
	const struct daisy_attachment *attachments; /* judged instead of the filter's own */
	size_t attachment_count;
	bool is_by_hand; /* and not by a configuration */
	/* These are optional: see struct terms. */
	struct text_list *spared;
	const struct daisy_image *previous;
	const char *saved_in;

	/* Or the filter stays as it is, and the addresses of [never block] become these, or none. */
	bool changes_never;
	const struct daisy_image *never;

	/* Keys to ban, allow, forget, insert or remove. */
	enum daisy_command command;
	const struct daisy_entry *entries;
	size_t entry_count;
};

/* The texts of the image that the change would replace; empty if there is none. */
int meta_of_former(const struct outlook *outlook, struct image_meta *meta);
struct sizes sizes_of_meta(const struct image_meta *meta);

/* Each gives 0, or -1 after a refusal that names its guard. @force holds enum guard bits. */
int guard_feed(const struct outlook *outlook, unsigned int force);
/* Also warns if the gateway or a resolver would be cut off. */
int guard_lockout(const struct outlook *outlook, unsigned int force);
/* The same for all other filters, if @now is [never block]. @image is NULL for its removal. */
int guard_never(const struct daisy_status *now, const struct daisy_image *image, unsigned int force,
		struct text_list *spared);

/* Warn if an attachment comes to let off private addresses that the image lists. */
void warn_of_spared(const struct difference *difference);

/* "IPv4" or "IPv6" if the image lists addresses of that family alone, and else NULL. */
static inline const char *sole_family(const struct daisy_image_header *header)
{
	if (header->key_type != DAISY_KEY_IP || !header->covered4 == !header->covered6)
		return NULL;
	return header->covered4 ? "IPv4" : "IPv6";
}

#define SOLE_FAMILY_FORMAT \
	"its list has only %s addresses, so allow-only turns away everybody of the other family"

/* Warn if allow-only comes to turn a whole family of addresses away. */
void warn_of_one_family(const struct difference *difference);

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

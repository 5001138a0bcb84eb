// SPDX-License-Identifier: GPL-2.0-only
#include "host/attachment.h"
#include "reconcile/difference.h"

static bool has_place_of(const struct wanted *wanted, const struct daisy_attachment *old)
{
	for (size_t i = 0; i < wanted->attachment_count; i++)
		if (attachment_same_place(&wanted->attachments[i], old))
			return true;
	return false;
}

struct difference difference_between(const struct daisy_status *now, const struct wanted *wanted)
{
	const struct owner loaded = owner_of(&now->image);
	struct difference difference = { now, *wanted };

	difference.loads = wanted->owner.state ?
				   memcmp(&loaded, &wanted->owner, sizeof(loaded)) != 0 :
				   !!wanted->image;
	for (size_t i = 0; i < wanted->attachment_count; i++)
		if (!attachment_find(&wanted->attachments[i], now->attachments,
				     now->attachment_count))
			difference.after[difference.count++] = &wanted->attachments[i];
	difference.added = difference.count;

	for (size_t i = 0; i < now->attachment_count; i++) {
		const struct daisy_attachment *old = &now->attachments[i];
		const bool is_wanted = has_place_of(wanted, old);

		/* One that only takes other flags is among the added, and is not removed. */
		if (is_wanted ?
			    !!attachment_find(old, wanted->attachments, wanted->attachment_count) :
			    wanted->keeps_others)
			difference.after[difference.count++] = old;
		else if (!is_wanted)
			difference.removed[difference.removed_count++] = old;
	}
	return difference;
}

struct daisy_attachment *difference_attachments(const struct difference *difference)
{
	struct daisy_attachment *attachments = xcalloc(difference->count, sizeof(*attachments));

	for (size_t i = 0; i < difference->count; i++)
		attachments[i] = *difference->after[i];
	return attachments;
}

bool lists_mean_the_same(const struct record *a, const struct record *b)
{
	return any_admits_only(a->attachments, a->attachment_count) ==
	       any_admits_only(b->attachments, b->attachment_count);
}

struct wanted wanted_by_record(const struct record *record, const struct state *state)
{
	return (struct wanted){
		.owner = { state->id, record->list.fingerprint, record->list.built },
		.attachments = record->attachments,
		.attachment_count = record->attachment_count,
	};
}

// SPDX-License-Identifier: GPL-2.0-only
#include "reconcile/standby/table.h"

#if HAVE_STANDBY
#include "base/memory_limit.h"
#include "base/units.h"
#include "host/attachment.h"
#include "libdaisy/stand_in.h"
#include "reconcile/standby/devices.h"
#include "reconcile/standby/rules.h"

/* While a transaction lasts: the element, the kernel's note of it, and two copies of its message. */
#define BYTES_AN_ELEMENT 256
/* Somebody else may flush the ruleset between our look at it and our change. */
#define TRIES 3

/* Those that keep strangers out come before the blocklists, so that they find room. */
enum rank {
	RANK_NEVER,
	RANK_ADMITS,
	RANK_OTHER,
	RANK_IDLE,
};

static enum rank rank_of(const struct daisy_status *filter)
{
	if (!filter->image.generation || filter->image.header.key_type != DAISY_KEY_IP)
		return RANK_IDLE;
	if (!strcmp(filter->name, DAISY_NEVER_BLOCK))
		return RANK_NEVER;
	if (any_admits_only(filter->attachments, filter->attachment_count))
		return RANK_ADMITS;
	return filter->attachment_count ? RANK_OTHER : RANK_IDLE;
}

static void rendered_free(struct rendered *filter)
{
	buffer_free(&filter->parts);
	meta_free(&filter->meta);
}

struct replacement {
	struct nft nft;
	struct rendered never;
	const struct held *subject;
	u64 room;
};

/* Takes what its new sets need out of the room. */
static int render(struct rendered *filter, struct held *held, struct replacement *replacement)
{
	const struct nft *nft = &replacement->nft;
	/* One ban's end makes the set of them new. That must not cost a filter its place. */
	const bool stays = held != replacement->subject &&
			   names_hold(&nft->chains.old, chain_name(&held->status, 0).text);
	struct daisy_image *image = held_image(held);
	int err = image ? parts_of(held, image, &filter->parts) : -1;
	u64 need = 0;

	filter->status = &held->status;
	if (!err)
		meta_of_image(image, &filter->meta);
	image_free(image);
	if (err)
		return err;
	for_each_part(part, &filter->parts)
		if (!names_hold(&nft->sets.old, set_name(filter, part).text) &&
		    !(stays && part_is_timed(part)))
			need += part->size / part_element_size(part) * (1 + part->has_ranges) *
				BYTES_AN_ELEMENT;
	if (need > replacement->room)
		return fail("this list does not fit the standby: nftables needs %s for it, and %s are free",
			    format_size(need).text, format_size(replacement->room).text);
	replacement->room -= need;
	return 0;
}

static int add_filter(struct replacement *replacement, struct held *held)
{
	const bool is_never = rank_of(&held->status) == RANK_NEVER;
	struct messages messages = {};
	struct rendered filter = {};
	int err;

	messages_collect(&messages);
	err = render(&filter, held, replacement);
	messages_stop(&messages);
	if (err && (is_never || held == replacement->subject))
		messages_pass_on(&messages);
	else if (err && !replacement->subject && messages_error(&messages))
		report_warning("%s is not enforced: %s", held->status.name,
			       messages_error(&messages)->text);
	messages_free(&messages);

	for (size_t i = 0; !err && i < held->status.attachment_count; i++)
		rules_add(&replacement->nft, &filter, i, &replacement->never);
	if (is_never)
		swap(filter, replacement->never);
	rendered_free(&filter);
	return is_never || held == replacement->subject ? err : 0;
}

int table_replace(struct holdings *all, const struct held *subject)
{
	/* However short memory is, the operator must be able to ban and allow. */
	const u64 room = max(memory_room(), 1ULL << 20);
	int refusal = -ENOENT;

	for (int tries = 0; refusal == -ENOENT && tries < TRIES; tries++) {
		struct replacement replacement = { .subject = subject, .room = room };
		int err = 0;

		nft_begin(&replacement.nft);
		for (enum rank rank = 0; rank < RANK_IDLE; rank++)
			for (size_t i = 0; !err && i < all->count; i++)
				if (rank_of(&all->items[i].status) == rank)
					err = add_filter(&replacement, &all->items[i]);
		rendered_free(&replacement.never);
		if (err) {
			nft_discard(&replacement.nft);
			return err;
		}
		refusal = nft_commit(&replacement.nft);
	}
	if (refusal == -ENOMEM || refusal == -ENOBUFS || refusal == -EMSGSIZE)
		return fail("the lists do not fit the standby: nftables says '%s'",
			    strerror(-refusal));
	return refusal ? fail("nftables refuses the standby's table: %s", strerror(-refusal)) : 0;
}

void table_find_gaps(struct daisy_status *filter)
{
	struct text_list chains = filter->attachment_count ? nft_chains_in_use() :
							     (struct text_list){};

	for (size_t i = 0; i < filter->attachment_count; i++) {
		const struct daisy_policy policy = attachment_policy(&filter->attachments[i]);
		struct daisy_coverage *coverage = &filter->attachments[i].coverage;

		if (!rules_can_enforce(&policy)) {
			coverage->gaps = DAISY_GAP_NEEDS_MODULE;
		} else if (!names_hold(&chains, chain_name(filter, i).text)) {
			coverage->gaps = DAISY_GAP_LEFT_OUT;
		} else if (*policy.device) {
			struct covered covered = devices_covered(&policy);

			coverage->gaps = covered.gaps;
			text_list_free_kept(&covered.names);
		}
	}
	text_list_free_kept(&chains);
}
#endif

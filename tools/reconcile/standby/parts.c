// SPDX-License-Identifier: GPL-2.0-only
#include "base/file.h"
#include "base/fingerprint.h"
#include "base/report.h"
#include "host/attachment.h"
#include "host/standing.h"
#include "inspect/contents/decode.h"
#include "inspect/contents/inventory.h"
#include "query/lookup.h"
#include "query/private.h"
#include "reconcile/standby/parts.h"

/* A file of parts that another release wrote must have another name. */
#define FORMAT_VERSION 1

/* By label, kind, family and whether it has ranges. Each is empty, or begins with its part. */
struct sorter {
	struct buffer (*bins)[PART_KINDS][2][2];
	size_t label_count;
};

static struct sorter sorter_new(size_t label_count)
{
	struct sorter sorter = { .label_count = label_count };

	sorter.bins = xcalloc(label_count + 1, sizeof(*sorter.bins));
	return sorter;
}

static void put_address(struct buffer *bin, enum daisy_key_form form, struct daisy_ip6 number)
{
	const struct daisy_key key = address_key(form, number);
	u8 bytes[16];

	buffer_append(bin, bytes, daisy_address_write(bytes, &key));
}

static void put(struct sorter *sorter, u32 label, enum part_kind kind, enum daisy_key_form form,
		struct interval piece, u64 end_ms)
{
	const bool six = form == DAISY_FORM_IP6;
	const struct part part = { kind, six ? 16 : 4,
				   daisy_ip6_compare(piece.first, piece.last) != 0, label };
	struct buffer *bin = &sorter->bins[label][kind][six][part.has_ranges];

	if (!bin->size)
		buffer_append(bin, &part, sizeof(part));
	put_address(bin, form, piece.first);
	if (part.has_ranges)
		put_address(bin, form, piece.last);
	if (part_is_timed(&part))
		buffer_append(bin, &end_ms, sizeof(end_ms));
}

static u64 fingerprint_bytes(u64 fingerprint, const u8 *bytes, size_t size)
{
	for (size_t at = 0; at < size; at += DAISY_TEXT_MAX) {
		const struct daisy_key key =
			daisy_key_bytes(bytes + at, min_t(size_t, size - at, DAISY_TEXT_MAX));

		fingerprint = daisy_hash(&(struct daisy_seed){ { fingerprint } }, &key);
	}
	return fingerprint;
}

static void sorter_finish(struct sorter *sorter, u64 seed, struct buffer *parts)
{
	struct buffer *bin = (struct buffer *)sorter->bins;

	for (; bin < (struct buffer *)(sorter->bins + sorter->label_count + 1); bin++) {
		struct part *part = (struct part *)bin->data;

		if (!part)
			continue;
		part->size = bin->size - sizeof(*part);
		part->fingerprint = fingerprint_bytes(seed, bin->data, bin->size);
		buffer_append(parts, bin->data, bin->size);
		buffer_free(bin);
	}
	free(sorter->bins);
}

static struct interval interval_of(const void *address, u32 size, u32 prefix)
{
	const struct daisy_place place = daisy_place_of(address, size, prefix, 0);

	return (struct interval){ place.first, place.last };
}

struct interval entry_interval(const struct daisy_entry *entry)
{
	return interval_of(entry->key, entry->length,
			   entry->has_prefix ? entry->prefix : 8 * entry->length);
}

static bool is_below(struct daisy_ip6 a, struct daisy_ip6 b)
{
	return daisy_ip6_compare(a, b) < 0;
}

/* Shorten @piece until it lies wholly inside @other, or wholly outside. */
static void cut_at(struct interval *piece, struct interval other)
{
	const struct daisy_ip6 end =
		is_below(piece->first, other.first) ? ip6_previous(other.first) : other.last;

	if (!is_below(end, piece->first) && is_below(end, piece->last))
		piece->last = end;
}

struct listing {
	struct sorter sorter;
	const struct daisy_image *image;
	const struct inventory *inventory;
	const u16 *classes;
};

static void put_listed(struct listing *listing, enum daisy_key_form form, struct interval piece,
		       enum daisy_standing standing)
{
	const struct daisy_key key = address_key(form, piece.first);
	const u16 class = listing->classes[daisy_lookup(listing->image, &key)];

	if (class)
		put(&listing->sorter, class, (enum part_kind)standing, form, piece, 0);
}

/*
 * Cut the list where the standing can change. With @nat64, a listed range in the translator's
 * prefix, take only the IPv4 hosts that it stands for, and under their addresses there.
 */
static void sort_family(struct listing *listing, enum daisy_key_form form,
			const struct interval *nat64)
{
	const struct daisy_image *image = listing->image;
	struct walk *walk = inventory_walk(listing->inventory, form);
	struct walk *own = image->has_own_ranges ? walk_ranges(&image->own_ranges, form) : NULL;

	while (!walk->ended) {
		struct interval piece = walk->now;
		const struct daisy_key key = address_key(form, piece.first);
		const struct daisy_private_range *range = daisy_private_ranges;
		const enum daisy_standing standing = daisy_standing_in(image, &key);
		const bool is_range = is_below(piece.first, piece.last);

		while (own && !own->ended && is_below(own->now.last, piece.first))
			walk_next(own);
		if (own && !own->ended)
			cut_at(&piece, own->now);
		for (; is_range && range->size; range++)
			if ((range->size == 4) == (form == DAISY_FORM_IP4))
				cut_at(&piece,
				       interval_of(range->address, range->size, range->prefix));
		if (is_below(piece.last, walk->now.last))
			walk->now.first = ip6_next(piece.last);
		else
			walk_next(walk);

		range = is_range ? daisy_private_range_of_key(&key) : NULL;
		if (nat64) {
			piece.first.high = nat64->first.high;
			piece.last.high = nat64->first.high;
			piece.first.low = max(piece.first.low, nat64->first.low);
			piece.last.low = min(piece.last.low, nat64->last.low);
			if (standing != DAISY_STANDING_PRIVATE &&
			    !is_below(piece.last, piece.first))
				put_listed(listing, DAISY_FORM_IP6, piece, standing);
		} else if (range && range->kind == DAISY_RANGE_NAT64 && image->standing &&
			   !(own && daisy_ranges_find(&image->own_ranges, &key))) {
			put_listed(listing, form, piece, DAISY_STANDING_PRIVATE);
			sort_family(listing, DAISY_FORM_IP4, &piece);
		} else {
			put_listed(listing, form, piece, standing);
		}
	}
	walk_free(walk);
	if (own)
		walk_free(own);
}

/* For each answer, the first that is chosen by the same attachments; 0 if it is by none. */
static u16 *classify_labels(const struct daisy_status *status, const struct daisy_image *image)
{
	const u32 count = image->traits.answers;
	u64 *choosers = xcalloc(count + 1, sizeof(*choosers));
	u16 *classes = xcalloc(count + 1, sizeof(*classes));
	struct image_meta meta;

	meta_of_image(image, &meta);
	for (u32 answer = 1; answer <= count; answer++) {
		bool is_told_apart = !status->attachment_count;
		u32 first = 1;

		for (size_t i = 0; i < status->attachment_count; i++) {
			const struct daisy_attachment *attachment = &status->attachments[i];

			if (!attachment_acts_on_label(attachment, meta_label(&meta, answer)))
				continue;
			choosers[answer] |= BIT_ULL(i);
			is_told_apart |= attachment->action == DAISY_ACTION_MARK_VALUE;
		}
		while (choosers[first] != choosers[answer])
			first++;
		classes[answer] = is_told_apart ? answer : choosers[answer] ? first : 0;
	}
	meta_free(&meta);
	free(choosers);
	return classes;
}

static int sort_list(const struct daisy_image *image, const u16 *classes, u64 seed,
		     struct buffer *parts)
{
	struct inventory inventory = {};
	struct listing listing = { sorter_new(image->traits.answers), image, &inventory, classes };
	char *why = inventory_of_image(&inventory, image);
	int err = why ? fail("the standby needs the addresses of this list, but %s", why) : 0;

	for (int form = DAISY_FORM_IP4; !err && form <= DAISY_FORM_IP6; form++)
		sort_family(&listing, form, NULL);
	inventory_free(&inventory);
	sorter_finish(&listing.sorter, seed, parts);
	free(why);
	return err;
}

static int add_list(struct held *held, const struct daisy_image *image, struct buffer *parts)
{
	u16 *classes = classify_labels(&held->status, image);
	struct path path;
	int err;

	held->list_key = fingerprint_bytes(held->status.image.generation + FORMAT_VERSION,
					   (const u8 *)classes,
					   (image->traits.answers + 1) * sizeof(*classes));
	path = held_numbered_path(held, "list", held->list_key);
	if (file_is_regular(path.text))
		err = file_read(path.text, U32_MAX, parts);
	else
		err = sort_list(image, classes, held->list_key, parts) ?:
			      file_write(path.text, parts->data ?: (u8 *)"", parts->size, 0600);
	free(classes);
	return err;
}

struct timed {
	struct interval interval;
	u64 end_ms;
};

/* Sets hold no overlaps, so each address goes to the entry that covers it longest. */
struct cutting {
	struct sorter *sorter;
	enum part_kind kind;
	enum daisy_key_form form;
	struct buffer timed;
};

static int by_interval(const void *a, const void *b)
{
	return interval_compare(a, b);
}

static bool ends_later(const void *item, const void *other, void *context)
{
	return ((const struct timed *)item)->end_ms > ((const struct timed *)other)->end_ms;
}

static void take_piece(struct interval piece, const void *item, void *context)
{
	const struct cutting *cutting = context;

	put(cutting->sorter, 0, cutting->kind, cutting->form, piece,
	    ((const struct timed *)item)->end_ms);
}

static void add_timed(struct cutting *cutting, struct interval interval, u64 end_ms)
{
	buffer_append(&cutting->timed, &(struct timed){ interval, end_ms }, sizeof(struct timed));
}

static void cut(struct cutting *cutting)
{
	const size_t count = cutting->timed.size / sizeof(struct timed);

	if (!count)
		return;
	qsort(cutting->timed.data, count, sizeof(struct timed), by_interval);
	sweep_run(&(struct sweep){ cutting->timed.data, count, sizeof(struct timed), ends_later,
				   take_piece, cutting });
	buffer_free(&cutting->timed);
}

static void add_live(struct sorter *sorter, const struct held *held, enum daisy_key_form form)
{
	static const u8 any[16];
	struct cutting bans = { sorter, PART_BANNED, form },
		       allowed = { sorter, PART_ALLOWED, form };
	const u32 size = form == DAISY_FORM_IP4 ? 4 : 16;
	struct daisy_entry entry;

	for (size_t cursor = 0; entry_file_next(&held->live, &cursor, &entry);)
		if (entry.length == size)
			add_timed(entry.verdict == DAISY_VERDICT_BAN ? &bans : &allowed,
				  entry_interval(&entry),
				  entry.timeout_ms ? held->live.time_ms + entry.timeout_ms :
						     NO_END);
	if (held->pause_end_ms > held->live.time_ms)
		add_timed(&allowed, interval_of(any, size, 0), held->pause_end_ms);
	cut(&bans);
	cut(&allowed);
}

static void add_places(struct sorter *sorter, const struct daisy_image *image,
		       const struct buffer *places, enum daisy_key_form form)
{
	const struct daisy_place *place = (const struct daisy_place *)places->data;
	struct cutting spared = { sorter, PART_SPARED, form };

	for (size_t left = places->size / sizeof(*place); left--; place++) {
		const struct daisy_key key = address_key(form, place->first);

		if (place->form == form &&
		    daisy_standing_among(place, 1, image, &key) != DAISY_STANDING_FOREIGN)
			add_timed(&spared, (struct interval){ place->first, place->last }, NO_END);
	}
	cut(&spared);
}

int parts_of(struct held *held, const struct daisy_image *image, struct buffer *parts)
{
	struct buffer places = {};
	struct sorter sorter;
	bool has_foreign = false;

	if (add_list(held, image, parts))
		return -1;
	for_each_part(part, parts)
		has_foreign |= part->kind == PART_FOREIGN;
	if (has_foreign)
		places_find(&places);
	sorter = sorter_new(0);
	for (int form = DAISY_FORM_IP4; form <= DAISY_FORM_IP6; form++) {
		add_live(&sorter, held, form);
		add_places(&sorter, image, &places, form);
	}
	sorter_finish(&sorter, held->list_key, parts);
	buffer_free(&places);
	return 0;
}

bool parts_may_list(const struct held *held, const struct daisy_key *key)
{
	const struct path path = held_numbered_path(held, "list", held->list_key);
	struct buffer parts = {};
	bool found = !file_is_regular(path.text) || file_read(path.text, U32_MAX, &parts);
	u8 address[16];
	const u32 size = daisy_address_write(address, key);

	for_each_part(part, &parts) {
		const u8 *elements = (const u8 *)(part + 1);
		const size_t step = part_element_size(part);

		for (size_t at = 0; !found && part->address_size == size && at < part->size;
		     at += step)
			found = memcmp(elements + at, address, size) <= 0 &&
				memcmp(address, elements + at + step - size, size) <= 0;
	}
	buffer_free(&parts);
	return found;
}

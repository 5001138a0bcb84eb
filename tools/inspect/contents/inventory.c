// SPDX-License-Identifier: GPL-2.0-only
#include "inspect/contents/decode.h"
#include "inspect/contents/inventory.h"
#include "inspect/contents/name_set.h"
#include "query/lookup.h"

/* NULL unless one exact store holds every key. */
static const struct daisy_exact *exact_store_of(const struct daisy_image *image)
{
	u8 number = image->classes[0].store;
	const struct daisy_store *store = &image->stores[number < image->store_count ? number : 0];

	if (image->header->model != DAISY_MODEL_NONE || number >= image->store_count ||
	    !daisy_is_exact(store))
		return NULL;
	return daisy_exact_of(store);
}

static bool has_only_ranges(const struct daisy_image *image)
{
	for (size_t i = 0; i < ARRAY_SIZE(image->classes); i++)
		if (image->classes[i].store != DAISY_STORE_NEVER)
			return false;
	return true;
}

bool image_is_listable(const struct daisy_image *image)
{
	if (image->traits.key_type > DAISY_KEY_DOMAIN || image->spilled || image->pinned.count ||
	    image->excepted_keys.count)
		return false;
	return image->has_names || exact_store_of(image) || has_only_ranges(image);
}

/* Frees @walk. */
static bool ascends(struct walk *walk)
{
	struct daisy_ip6 last = {};
	bool right = true;

	for (bool first = true; right && !walk->ended; first = false) {
		right = (first || daisy_ip6_compare(last, walk->now.first) < 0) &&
			daisy_ip6_compare(walk->now.first, walk->now.last) <= 0;
		last = walk->now.last;
		walk_next(walk);
	}
	walk_free(walk);
	return right;
}

/* NULL if the image has no such part. */
static const struct daisy_sorted *sorted_part(const struct daisy_image *image,
					      enum daisy_key_form form)
{
	const struct daisy_exact *exact = image_is_listable(image) ? exact_store_of(image) : NULL;

	if (!exact || (form == DAISY_FORM_IP4 ? exact->has_cuckoo : exact->has_cuckoo6))
		return NULL;
	return form == DAISY_FORM_IP4 ? &exact->sorted4 : &exact->sorted6;
}

/* Opening an image does not check this, as lookups are safe without. */
static bool is_in_order(const struct daisy_image *image, enum daisy_key_form form)
{
	const struct daisy_sorted *sorted = sorted_part(image, form);

	return (!sorted || ascends(walk_sorted(sorted, form))) &&
	       (!image->has_ranges || ascends(walk_ranges(&image->ranges, form))) &&
	       (!image->has_excepted_ranges || ascends(walk_ranges(&image->excepted_ranges, form)));
}

static char *read_sources(struct inventory *inventory)
{
	const struct daisy_image *image = inventory->image;
	const char *doubt, *doubtful;
	struct rereading rereading;
	struct image_meta meta;
	char *why;

	meta_of_image(image, &meta);
	reread_open(&rereading, image->header, &meta);
	doubt = reread_input(&rereading, &inventory->input, &doubtful);
	why = doubt ? xasprintf("it keeps only hashes of its keys, and %s %s", doubtful, doubt) :
		      NULL;
	reread_close(&rereading);
	meta_free(&meta);
	return why;
}

/* The listed names stay where they are. This pass shows that they can be read. */
static char *read_excepted_names(struct inventory *inventory)
{
	struct name_set set = {};
	bool is_sound =
		names_visit(daisy_names_of(inventory->image->stores), true, name_set_add, &set);

	if (name_set_finish(&set, &inventory->input.exceptions) || !is_sound)
		return xstrdup("its names cannot be read back; build it again");
	return NULL;
}

char *inventory_of_image(struct inventory *inventory, const struct daisy_image *image)
{
	const struct daisy_exact *exact = exact_store_of(image);

	inventory->image = image;
	inventory->input.list.key_type = image->traits.key_type;
	inventory->input.exceptions.key_type = image->traits.key_type;
	if (image->has_names)
		return read_excepted_names(inventory);
	if (!is_in_order(image, DAISY_FORM_IP4) || !is_in_order(image, DAISY_FORM_IP6))
		return xstrdup("its addresses are out of order; build it again");
	if (!image_is_listable(image))
		return image->header->keys || image->has_ranges ? read_sources(inventory) : NULL;
	if (exact && (exact->has_cuckoo || exact->has_cuckoo6))
		cuckoo_decode(exact, &image->traits.seed, &inventory->input.list);
	return NULL;
}

void inventory_free(struct inventory *inventory)
{
	input_free(&inventory->input);
}

struct walk *inventory_walk(const struct inventory *inventory, enum daisy_key_form form)
{
	const struct daisy_image *image = inventory->image;
	struct walk *walk = walk_list(&inventory->input.list, form);
	const struct daisy_sorted *sorted;

	if (!image)
		return walk_without(walk, walk_list(&inventory->input.exceptions, form));
	sorted = sorted_part(image, form);
	if (sorted)
		walk = walk_either(walk_sorted(sorted, form), walk);
	if (image->has_ranges)
		walk = walk_either(walk, walk_ranges(&image->ranges, form));
	if (image->has_excepted_ranges)
		walk = walk_without(walk, walk_ranges(&image->excepted_ranges, form));
	return walk;
}

void inventory_visit(const struct inventory *inventory, key_visitor *visit, void *context)
{
	const struct list *list = &inventory->input.list;

	if (inventory->image && inventory->image->has_names)
		names_visit(daisy_names_of(inventory->image->stores), false, visit, context);
	for (size_t i = 0; i < list->count; i++) {
		struct daisy_key key = list_key(list, i);

		visit(&key, context);
	}
}

bool inventory_matches(const struct inventory *inventory, const struct daisy_key *key)
{
	const struct daisy_image *image = inventory->image;

	if (image && image->has_names)
		return daisy_lookup(image, key);
	if (image ? daisy_is_excepted(image, key) : input_excepts(&inventory->input, key))
		return false;
	return list_answer(&inventory->input.list, key);
}

/* SPDX-License-Identifier: GPL-2.0-only */
/* All that an image or a list holds, ready to be printed or compared. */
#ifndef DAISY_INSPECT_CONTENTS_INVENTORY_H
#define DAISY_INSPECT_CONTENTS_INVENTORY_H

#include "inspect/contents/names.h"
#include "inspect/reread.h"
#include "list/walk.h"

/* Start from all zeros, and end with inventory_free() whatever happened. */
struct inventory {
	/* Borrowed, or NULL. It has the exceptions, and if it is listable the keys. */
	const struct daisy_image *image;
	/* The rest: a list as it was read, the addresses of cuckoo tables, or excepted names. */
	struct input input;
};

/* Whether it stores the keys themselves, and no hashes of any. */
bool image_is_listable(const struct daisy_image *image);

/*
 * Where @image is not listable, this reads its sources again. Returns NULL, or
 * why its contents are unknown, to free().
 */
char *inventory_of_image(struct inventory *inventory, const struct daisy_image *image);
void inventory_free(struct inventory *inventory);

static inline enum daisy_key_type inventory_key_type(const struct inventory *inventory)
{
	return inventory->image ? inventory->image->traits.key_type :
				  inventory->input.list.key_type;
}

/* The addresses that match: those listed, without the exceptions. */
struct walk *inventory_walk(const struct inventory *inventory, enum daisy_key_form form);

/* For other keys: each that is listed, in no fixed order, and whether one matches. */
void inventory_visit(const struct inventory *inventory, key_visitor *visit, void *context);
bool inventory_matches(const struct inventory *inventory, const struct daisy_key *key);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/* Every decision about an image, and so its size: what a layout gives the encoder. */
#ifndef DAISY_PLAN_BLUEPRINT_H
#define DAISY_PLAN_BLUEPRINT_H

#include "base/memory.h"
#include "list/own.h"
#include "query/hash.h"

/* What goes in the image whatever its layout. */
struct contents {
	const struct list *list;
	const struct list *exceptions; /* may be empty, not NULL */
	const struct list *relisted; /* see DAISY_SECTION_RELISTED; may be NULL */
	const struct list *protected; /* keys that match only if listed; may be NULL */
	const struct own *own; /* DAISY_SECTION_STANDING; may be NULL */
	struct buffer notes; /* DAISY_SECTION_NOTES; may be empty */
	struct daisy_seed seed;
};

struct store_plan {
	u16 type; /* enum daisy_section_type */
	u64 bytes; /* of the whole section */
	struct buffer head; /* its first bytes, if any */
	struct spill body; /* of DAISY_SECTION_NAMES: those that follow */
};

struct blueprint {
	enum daisy_layout layout;
	double fpr;
	double max_fpr;
	u32 capacity; /* 0 if it takes no inserts */
	u8 scopes; /* domains: see struct daisy_image_header */
	u8 depth;

	enum daisy_model_type model_type;
	struct buffer model; /* DAISY_SECTION_MODEL */

	struct daisy_class classes[DAISY_CLASSES_MAX];
	u32 class_count;
	struct daisy_class spill;
	struct store_plan stores[DAISY_STORES_MAX];
	u32 store_count;

	bool keys_are_ranges; /* an exact map of addresses has no store */
	u64 contents_bytes; /* see contents_bytes() */
};

/* That store holds the exceptions too. */
static inline bool blueprint_has_names(const struct blueprint *blueprint)
{
	return blueprint->stores[0].type == DAISY_SECTION_NAMES;
}

/*
 * The sections that @contents needs besides the stores of @blueprint, with their
 * table entries. This reads the ranges, so ask once for all the filters.
 */
u64 contents_bytes(const struct contents *contents, const struct blueprint *blueprint);

/* Of DAISY_SECTION_STANDING. */
u64 standing_bytes(const struct own *own);

/* No model, no class, no store, no spill. */
void blueprint_init(struct blueprint *blueprint, enum daisy_layout layout);
void blueprint_free(struct blueprint *blueprint);

/*
 * Set the capacity, and with it the scopes and depth of a domain filter: those
 * of @list, and with a capacity whatever an insert may bring. Returns how many
 * tries share the promised rate: 1 for other keys.
 */
u32 blueprint_hold(struct blueprint *blueprint, const struct list *list, u32 capacity);

/* Both return the newcomer's number. */
u8 blueprint_add_store(struct blueprint *blueprint, u16 type, u64 bytes);
u8 blueprint_add_class(struct blueprint *blueprint, u8 store, u8 probes);

#define STORE_ALIGNMENT 64

/* Where a store of @bytes starts, if what precedes it stops at @end. */
u64 store_offset(u64 end, u64 bytes);

/*
 * The image's size. Only the encoder can tell what it must pin, and which
 * public suffixes it must guard, so inexact maps and domains come out larger.
 */
u64 blueprint_bytes(const struct blueprint *blueprint);

#endif

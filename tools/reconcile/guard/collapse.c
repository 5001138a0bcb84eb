// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "base/units.h"
#include "reconcile/guard/collapse.h"

/* A short list halves in the ordinary course of things. */
#define LOSS_MIN 20

static bool is_emptied_file(const char *name, const struct source_size *new)
{
	return *name == '/' && !new->entries;
}

/* A publisher that joins neighbours into prefixes has fewer entries, and has lost nothing. */
static bool covers_half(const struct source_size *old, const struct source_size *new)
{
	return new->addresses4 + new->addresses6 > 0 && 2 * new->addresses4 >= old->addresses4 &&
	       2 * new->addresses6 >= old->addresses6;
}

int guard_collapse(const char *name, const struct source_size *old, const struct source_size *new)
{
	if (2 * new->entries >= old->entries || is_emptied_file(name, new) || covers_half(old, new))
		return 0;
	if (new->entries && old->entries - new->entries < LOSS_MIN)
		return 0;
	return fail("%s lost over half of its entries, from %llu to %llu; check it, or pass --force=feed",
		    name, old->entries, new->entries);
}

/* False if the image is too old to tell. */
static bool size_of(const struct image_meta *meta, const char *source, struct source_size *size)
{
	*size = (struct source_size){};
	parse_real(meta_source_note(meta, source, "listed4") ?: "0", &size->addresses4);
	parse_real(meta_source_note(meta, source, "listed6") ?: "0", &size->addresses6);
	return parse_integer(meta_source_note(meta, source, "listed") ?: "", &size->entries);
}

static const char *next_named(const struct image_meta *meta, const char *name, const char *after)
{
	do
		after = meta_note(meta, "source", after);
	while (after && strcmp(meta_source_name(meta, after), name) != 0);
	return after;
}

/* URLs that differ only in what is hidden have one name, and pair up in their order. */
static const char *predecessor(const struct image_meta *old, const struct image_meta *new,
			       const char *source)
{
	const char *name = meta_source_name(new, source), *mine = NULL, *theirs = NULL;

	do {
		mine = next_named(new, name, mine);
		theirs = next_named(old, name, theirs);
	} while (theirs && mine != source);
	return theirs;
}

static bool has_same_bytes(const struct image_meta *old, const struct image_meta *new,
			   const char *source)
{
	const char *name = meta_source_name(new, source), *earlier = NULL;
	const char *digest = meta_source_note(new, source, "digest");

	while (digest && (earlier = next_named(old, name, earlier)))
		if (!strcmp(meta_source_note(old, earlier, "digest") ?: "", digest))
			return true;
	return false;
}

int guard_each_source(const struct image_meta *old, const struct image_meta *new, u64 *emptied)
{
	const char *source = meta_note(new, "source", NULL);
	int err = 0;

	*emptied = 0;
	if (!source || !meta_note(new, "source", source))
		return 0;
	for (; source; source = meta_note(new, "source", source)) {
		const char *name = meta_source_name(new, source);
		const char *earlier = predecessor(old, new, source);
		struct source_size before, after;

		if (!earlier || !size_of(old, earlier, &before) || !size_of(new, source, &after))
			continue;
		if (is_emptied_file(name, &after))
			*emptied += before.entries;
		/* If the bytes are the same, it is the operator who chose other rows. */
		else if (!after.entries || !has_same_bytes(old, new, source))
			err |= guard_collapse(name, &before, &after);
	}
	return err;
}

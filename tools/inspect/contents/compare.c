// SPDX-License-Identifier: GPL-2.0-only
#include "inspect/contents/compare.h"
#include "list/covers.h"
#include "query/domain.h"
#include "query/lookup.h"

static bool excepts(const struct inventory *inventory, struct daisy_key key)
{
	key.scope = 0;
	if (inventory->image)
		return daisy_is_excepted(inventory->image, &key);
	return inventory->input.exceptions.count && list_answer(&inventory->input.exceptions, &key);
}

static void sink_key(struct line_sink *sink, enum daisy_key_type type, const struct daisy_key *key)
{
	char *spelt, *line;

	sink->lines++;
	if (!sink->take)
		return;
	if (type == DAISY_KEY_TEXT) {
		sink->take((const char *)key->bytes, key->len, sink->context);
		return;
	}
	spelt = key_format(type, key);
	line = xasprintf("%s%s", key->scope == DAISY_SCOPE_BELOW ? "*." : "", spelt);
	sink->take(line, strlen(line), sink->context);
	free(spelt);
	free(line);
}

/* Whether @list has this very key. Keys must come in order, as *@cursor only moves on. */
static bool has_twin(const struct list *list, const struct daisy_key *key, size_t *cursor)
{
	for (; *cursor < list->count; ++*cursor) {
		struct daisy_key listed = list_key(list, *cursor);
		int order = key_compare(&listed, key);

		if (order >= 0)
			return !order;
	}
	return false;
}

/* Whether @list lacks some of @key. If it has the name itself, @key becomes what is below. */
static bool lacks(const struct list *list, struct daisy_key *key)
{
	struct daisy_key itself = *key;

	if (list_covers_key(list, key))
		return false;
	itself.scope = DAISY_SCOPE_SELF;
	if (list->key_type == DAISY_KEY_DOMAIN && list_covers_key(list, &itself))
		key->scope = DAISY_SCOPE_BELOW;
	return true;
}

static void sink_listed_keys(struct line_sink *sink, const struct inventory *one,
			     const struct inventory *other)
{
	const struct list *ours = &one->input.list, *theirs = &other->input.list;
	size_t cursor = 0;

	for (size_t i = 0; i < ours->count; i++) {
		struct daisy_key key = list_key(ours, i);

		if ((excepts(other, key) ||
		     (!has_twin(theirs, &key, &cursor) && lacks(theirs, &key))) &&
		    !excepts(one, key))
			sink_key(sink, ours->key_type, &key);
	}
}

/* An exception also cuts a name out of a listed parent. */
static void sink_excepted_names(struct line_sink *sink, const struct inventory *one,
				const struct inventory *other)
{
	const struct list *exceptions = &other->input.exceptions;

	for (size_t i = 0; i < exceptions->count; i++) {
		struct daisy_key name = list_key(exceptions, i), parent = name;

		if (daisy_domain_parent(&parent) && list_covers_below(&one->input.list, &parent) &&
		    !excepts(one, name))
			sink_key(sink, DAISY_KEY_DOMAIN, &name);
	}
}

void sink_surplus(struct line_sink *sink, const struct inventory *one,
		  const struct inventory *other)
{
	enum daisy_key_type type = inventory_key_type(one);

	if (type != DAISY_KEY_IP)
		sink_listed_keys(sink, one, other);
	if (type == DAISY_KEY_DOMAIN)
		sink_excepted_names(sink, one, other);
	for (int form = DAISY_FORM_IP4; type == DAISY_KEY_IP && form <= DAISY_FORM_IP6; form++)
		sink_addresses(sink,
			       walk_without(inventory_walk(one, form), inventory_walk(other, form)),
			       form);
}

size_t count_nameless_exceptions(const struct inventory *one, const struct inventory *other)
{
	const struct list *ours = &one->input.exceptions, *theirs = &other->input.exceptions;
	const struct daisy_image *image = one->image;
	size_t named = ours->count, cursor = 0;

	if (!image || !image->excepted_keys.count)
		return 0;
	for (size_t i = 0; i < theirs->count; i++) {
		struct daisy_key key = list_key(theirs, i);

		named += !has_twin(ours, &key, &cursor) &&
			 daisy_hashes_find(&image->excepted_keys,
					   daisy_hash(&image->traits.seed, &key));
	}
	return image->excepted_keys.count - min_t(size_t, named, image->excepted_keys.count);
}

struct turnover turnover_between(const struct daisy_image *old, const struct daisy_image *new)
{
	struct line_sink added = {}, removed = {};
	struct inventory before = {}, after = {};
	bool is_known;
	char *why;

	if (old->traits.key_type != new->traits.key_type)
		return (struct turnover){};
	why = inventory_of_image(&before, old) ?: inventory_of_image(&after, new);
	is_known = !why;
	if (is_known) {
		sink_surplus(&added, &after, &before);
		sink_surplus(&removed, &before, &after);
	}
	free(why);
	inventory_free(&before);
	inventory_free(&after);
	return (struct turnover){ is_known, added.lines, removed.lines };
}

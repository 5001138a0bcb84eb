// SPDX-License-Identifier: GPL-2.0-only
#include "inspect/contents/compare.h"
#include "inspect/contents/name_set.h"
#include "query/domain.h"

struct comparison {
	const struct inventory *one;
	const struct inventory *other;
	struct line_sink *sink;
	struct name_set names; /* to be printed, once they are in order */
	size_t cursor;
};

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

/* Whether @list has this very key. *@cursor only moves on, so a key out of order is not found. */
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

static bool has_exceptions(const struct inventory *inventory)
{
	return inventory->input.exceptions.count ||
	       (inventory->image && inventory->image->header->exceptions);
}

/* No list names this child, so it stands for all that are not named. */
static struct daisy_key any_child(const struct daisy_key *name, u8 text[2 + DAISY_DOMAIN_MAX])
{
	memcpy(mempcpy(text, "*.", 2), name->bytes, name->len);
	return daisy_key_bytes(text, 2 + name->len);
}

static bool is_surplus(const struct comparison *both, struct daisy_key key)
{
	key.scope = 0;
	return !inventory_matches(both->other, &key) && inventory_matches(both->one, &key);
}

static bool both_cover_siblings(const struct comparison *both, struct daisy_key name)
{
	u8 text[2 + DAISY_DOMAIN_MAX];

	if (!daisy_domain_parent(&name))
		return false;
	name = any_child(&name, text);
	return inventory_matches(both->one, &name) && inventory_matches(both->other, &name);
}

/*
 * Where both sides cover its siblings, a name differs by the other's exception, and
 * else by a listing of its own. So each name is told once, and none for its parent.
 */
static void compare_name(struct comparison *both, struct daisy_key name, bool is_exception)
{
	u8 text[2 + DAISY_DOMAIN_MAX];

	if (name.scope != DAISY_SCOPE_BELOW && is_surplus(both, name))
		name.scope = DAISY_SCOPE_TREE;
	else if (name.scope != DAISY_SCOPE_SELF && is_surplus(both, any_child(&name, text)))
		name.scope = DAISY_SCOPE_BELOW;
	else
		return;
	if (both_cover_siblings(both, name) != is_exception)
		return;
	if (both->sink->take)
		name_set_add(&name, &both->names);
	else
		both->sink->lines++;
}

static void compare_listed(const struct daisy_key *key, void *context)
{
	struct comparison *both = context;
	enum daisy_key_type type = inventory_key_type(both->one);

	if (!has_exceptions(both->other) && has_twin(&both->other->input.list, key, &both->cursor))
		return;
	if (type == DAISY_KEY_DOMAIN)
		compare_name(both, *key, false);
	else if (is_surplus(both, *key))
		sink_key(both->sink, type, key);
}

static int finish_names(struct comparison *both)
{
	const struct list *exceptions = &both->other->input.exceptions;
	struct list names = {};
	int err;

	for (size_t i = 0; i < exceptions->count; i++)
		compare_name(both, list_key(exceptions, i), true);
	err = name_set_finish(&both->names, &names);
	for (size_t i = 0; i < names.count; i++) {
		struct daisy_key name = list_key(&names, i);

		sink_key(both->sink, DAISY_KEY_DOMAIN, &name);
	}
	list_free(&names);
	return err;
}

int sink_surplus(struct line_sink *sink, const struct inventory *one, const struct inventory *other)
{
	enum daisy_key_type type = inventory_key_type(one);
	struct comparison both = { one, other, sink };

	if (type != DAISY_KEY_IP) {
		inventory_visit(one, compare_listed, &both);
		return type == DAISY_KEY_DOMAIN ? finish_names(&both) : 0;
	}
	for (int form = DAISY_FORM_IP4; form <= DAISY_FORM_IP6; form++)
		sink_addresses(sink,
			       walk_without(inventory_walk(one, form), inventory_walk(other, form)),
			       form);
	return 0;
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
	is_known = !why && !sink_surplus(&added, &after, &before) &&
		   !sink_surplus(&removed, &before, &after);
	free(why);
	inventory_free(&before);
	inventory_free(&after);
	return (struct turnover){ is_known, added.lines, removed.lines };
}

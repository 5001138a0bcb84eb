// SPDX-License-Identifier: GPL-2.0-only
#include "input/holes.h"
#include "list/covers.h"
#include "query/domain.h"

struct gathering {
	const struct list *near;
	struct collector *names;
};

static struct collector *new_names(void)
{
	return collector_new(DAISY_KEY_DOMAIN, 0, CONFLICT_FIRST);
}

/* Frees @names. */
static int finish(int err, struct collector *names, struct list *list)
{
	err = err ?: collector_finish(names, list);
	collector_free(names);
	return err;
}

static int add_parts(struct collector *names, struct daisy_key name, unsigned int parts)
{
	name.scope = parts_scope(parts);
	return parts ? collector_add(names, &(struct entry){ .key = name }) : 0;
}

static int add_surroundings(struct collector *near, const struct list *holes)
{
	int err = 0;

	for (size_t i = 0; !err && i < holes->count; i++) {
		struct daisy_key name = list_key(holes, i);

		err = add_parts(near, name, PARTS_ALL);
		while (!err && daisy_domain_parent(&name))
			err = add_parts(near, name, PART_ITSELF);
	}
	return err;
}

static int keep_if_near(const struct entry *entry, void *context)
{
	const struct gathering *gathering = context;

	return list_answer(gathering->near, &entry->key) ? collector_add(gathering->names, entry) :
							   0;
}

int holes_gather(struct voter *voters, size_t count, const struct collector *all,
		 const size_t *ends, const struct input_options *options)
{
	struct collector *surroundings = new_names();
	struct list near = {};
	int err = 0;

	for (size_t i = 0; !err && i < count; i++)
		err = add_surroundings(surroundings, &voters[i].holes);
	err = finish(err, surroundings, &near);
	for (size_t i = 0; !err && i < count; i++) {
		/* A conflict is reported when @all is finished. */
		struct gathering gathering = {
			&near, collector_new(DAISY_KEY_DOMAIN, options->values ? ENTRY_VALUE : 0,
					     options->on_conflict ?: CONFLICT_FIRST)
		};

		collector_next_source(gathering.names, "the sources");
		err = collector_replay(all, i ? ends[i - 1] : 0, ends[i], keep_if_near, &gathering);
		err = finish(err, gathering.names, &voters[i].list);
	}
	list_free(&near);
	return err;
}

static bool replaces(enum conflict_rule rule, const char *later, const char *earlier)
{
	int order = strverscmp(later, earlier);

	return rule == CONFLICT_LAST || (rule == CONFLICT_LOWEST && order < 0) ||
	       (rule == CONFLICT_HIGHEST && order > 0);
}

/* What the sources say under @key, but for those that except @place; NULL if nothing. */
static const char *label_under(const struct quorum *quorum, const struct daisy_key *key,
			       const struct daisy_key *place, enum conflict_rule rule)
{
	const char *label = NULL;

	for (size_t i = 0; i < quorum->count; i++) {
		const struct voter *voter = &quorum->voters[i];
		u16 value = list_find(&voter->list, key);

		if (!value || list_parts(&voter->holes, place) & scope_parts(place->scope))
			continue;
		if (!label || replaces(rule, voter->list.labels[value - 1], label))
			label = voter->list.labels[value - 1];
	}
	return label;
}

/* @place is a name by itself, or what is below it. */
static int relabel(struct collector *all, const struct quorum *quorum, struct daisy_key place,
		   enum conflict_rule rule)
{
	struct daisy_key key = place;
	const char *label;

	for (;; key.scope = DAISY_SCOPE_BELOW) {
		label = label_under(quorum, &key, &place, rule);
		key.scope = DAISY_SCOPE_TREE;
		label = label ?: label_under(quorum, &key, &place, rule);
		if (label || !daisy_domain_parent(&key))
			break;
	}
	if (!label || key.len == place.len)
		return 0;
	return collector_add(all, &(struct entry){ .key = place,
						   .value = label,
						   .value_len = strlen(label) });
}

int holes_relabel(struct collector *all, const struct quorum *quorum, enum conflict_rule rule)
{
	int err = 0;

	for (size_t v = 0; v < quorum->count; v++) {
		const struct voter *voter = &quorum->voters[v];

		for (size_t i = 0; !err && i < voter->holes.count; i++) {
			struct daisy_key hole = list_key(&voter->holes, i), parent = hole;
			unsigned int parts = scope_parts(hole.scope);

			if (!daisy_domain_parent(&parent) ||
			    !list_covers_below(&voter->list, &parent))
				continue;
			for (unsigned int part = PART_ITSELF; !err && part <= PART_BELOW; part++) {
				hole.scope = parts_scope(part);
				err = parts & part ? relabel(all, quorum, hole, rule) : 0;
			}
		}
	}
	return err;
}

/* Whether @name would be listed if no source spoke of it, or of anything below it. */
static bool inherits_listing(const struct quorum *quorum, struct daisy_key name)
{
	return daisy_domain_parent(&name) && quorum_parts(quorum, &name) & PART_BELOW;
}

static int find_holes(struct list *holes, const struct list *exceptions,
		      const struct quorum *quorum)
{
	struct collector *names = new_names();
	int err = 0;

	for (size_t v = 0; v < quorum->count; v++) {
		const struct list *own = &quorum->voters[v].holes;

		for (size_t i = 0; !err && i < own->count; i++) {
			struct daisy_key name = list_key(own, i);
			unsigned int settled = quorum_parts(quorum, &name) |
					       list_parts(exceptions, &name);

			if (inherits_listing(quorum, name))
				err = add_parts(names, name, PARTS_ALL & ~settled);
		}
	}
	return finish(err, names, holes);
}

static int find_relisted(struct list *relisted, const struct list *holes,
			 const struct list *exceptions, const struct quorum *quorum)
{
	struct collector *names = new_names();
	int err = 0;

	for (size_t v = 0; holes->count && v < quorum->count; v++) {
		const struct list *own = &quorum->voters[v].list;

		for (size_t i = 0; !err && i < own->count; i++) {
			struct daisy_key name = list_key(own, i), parent = name;

			if (daisy_domain_parent(&parent) && list_covers_below(holes, &parent) &&
			    !inherits_listing(quorum, name))
				err = add_parts(names, name,
						quorum_parts(quorum, &name) &
							~list_parts(exceptions, &name));
		}
	}
	return finish(err, names, relisted);
}

static int add_all(struct collector *names, const struct list *list)
{
	int err = 0;

	for (size_t i = 0; !err && i < list->count; i++)
		err = collector_add(names, &(struct entry){ .key = list_key(list, i) });
	return err;
}

int holes_cut(struct list *exceptions, struct list *relisted, const struct quorum *quorum)
{
	struct collector *both = new_names();
	struct list holes = {};
	int err = find_holes(&holes, exceptions, quorum);

	err = err ?: find_relisted(relisted, &holes, exceptions, quorum);
	err = err ?: add_all(both, exceptions) ?: add_all(both, &holes);
	list_free(&holes);
	list_free(exceptions);
	return finish(err, both, exceptions);
}

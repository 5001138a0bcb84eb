// SPDX-License-Identifier: GPL-2.0-only
#include "inspect/contents/rules.h"
#include "base/report.h"
#include "input/reader/kind.h"
#include "inspect/contents/name_set.h"
#include "query/domain.h"

/* Names that go into @set, unless a live entry overrules them. */
struct sieve {
	struct name_set set;
	const struct list *overruling;
	const struct list *parents; /* if not NULL, also unless this has none of theirs */
};

static bool has_parent_in(const struct list *list, struct daisy_key name)
{
	return daisy_domain_parent(&name) && list_covers_below(list, &name);
}

static void sift(const struct daisy_key *given, void *context)
{
	struct sieve *sieve = context;
	struct daisy_key name = *given;

	if (sieve->overruling && sieve->overruling->count &&
	    list_answer(sieve->overruling, given)) {
		if (name.scope == DAISY_SCOPE_SELF || list_covers_below(sieve->overruling, given))
			return;
		name.scope = DAISY_SCOPE_BELOW;
	}
	if (!sieve->parents || has_parent_in(sieve->parents, name))
		name_set_add(&name, &sieve->set);
}

static void sift_all(struct sieve *sieve, const struct list *names)
{
	for (size_t i = 0; i < names->count; i++) {
		struct daisy_key name = list_key(names, i);

		sift(&name, sieve);
	}
}

static int gather_listed(struct list *listed, const struct inventory *inventory,
			 const struct list *bans, const struct list *allowances)
{
	struct sieve sieve = { .overruling = allowances };

	inventory_visit(inventory, sift, &sieve);
	sift_all(&sieve, bans);
	return name_set_finish(&sieve.set, listed);
}

/* Only those that cut something out of what is @listed. */
static int gather_exceptions(struct list *exceptions, const struct inventory *inventory,
			     const struct list *listed, const struct list *bans,
			     const struct list *allowances)
{
	struct sieve sieve = { .overruling = bans, .parents = listed };

	sift_all(&sieve, &inventory->input.exceptions);
	sieve.overruling = NULL;
	sift_all(&sieve, allowances);
	return name_set_finish(&sieve.set, exceptions);
}

/* A ban, or a name in another source's hole. */
static void warn_of_lost_names(const struct list *exceptions, const struct list *listed)
{
	for (size_t i = 0; exceptions->count && i < listed->count; i++) {
		struct daisy_key name = list_key(listed, i);

		if (has_parent_in(exceptions, name))
			report_warning("%.*s lies below an exception, which wins in a list",
				       (int)name.len, name.bytes);
	}
}

static bool has_only_trees(const struct list *list)
{
	return !list->count || daisy_all_zero(list->scopes, list->count);
}

/* "zip" could be a word, "a.txt" a file's name, and "as64496" a network. A final dot tells. */
static bool needs_final_dot(struct slice name, bool is_rule)
{
	if (is_rule)
		return !slice_has(name, '.') && kind_of(name) != KIND_NONE;
	return !slice_has(name, '.') || !kind_is(name, DAISY_KEY_DOMAIN);
}

/* @mark starts an Adblock rule; NULL gives the bare name. */
static void sink_rule(struct line_sink *sink, const struct daisy_key *name, const char *mark)
{
	static const char *const anchors[DAISY_SCOPES] = {
		[DAISY_SCOPE_TREE] = "||", [DAISY_SCOPE_SELF] = "|", [DAISY_SCOPE_BELOW] = "||*."
	};
	const struct slice text = { (const char *)name->bytes, name->len };
	char line[sizeof("@@||*..^") + DAISY_DOMAIN_MAX], *end = line;

	if (mark)
		end = stpcpy(stpcpy(end, mark), anchors[name->scope]);
	end = mempcpy(end, text.at, text.len);
	if (needs_final_dot(text, mark))
		*end++ = '.';
	if (mark)
		*end++ = '^';
	sink->take(line, end - line, sink->context);
	sink->lines++;
}

static void sink_rules(struct line_sink *sink, const struct list *list, const char *mark)
{
	for (size_t i = 0; i < list->count; i++) {
		struct daisy_key name = list_key(list, i);

		sink_rule(sink, &name, mark);
	}
}

int sink_names(struct line_sink *sink, const struct inventory *inventory, const struct list *bans,
	       const struct list *allowances)
{
	struct list listed = {}, exceptions = {};
	int err = gather_listed(&listed, inventory, bans, allowances);

	err = err ?: gather_exceptions(&exceptions, inventory, &listed, bans, allowances);
	if (!err) {
		warn_of_lost_names(&exceptions, &listed);
		sink_rules(sink, &listed, exceptions.count || !has_only_trees(&listed) ? "" : NULL);
		sink_rules(sink, &exceptions, "@@");
	}
	list_free(&listed);
	list_free(&exceptions);
	return err;
}

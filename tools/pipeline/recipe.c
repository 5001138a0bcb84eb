// SPDX-License-Identifier: GPL-2.0-only
#include "base/report.h"
#include "input/reader/where.h"
#include "input/recognise.h"
#include "pipeline/recipe.h"

const char **recipe_input(struct recipe *recipe, size_t index, enum source_role *role)
{
	struct build_options *options = &recipe->options;
	const struct text_list lists[] = {
		[SOURCE_LIST] = recipe->sources,
		[SOURCE_ALLOW] = options->allow,
		[SOURCE_TRAFFIC] = options->traffic,
		[SOURCE_WEIGHTS] = { &options->traffic_weights, !!options->traffic_weights },
		[SOURCE_PROTECT] = options->protect,
	};

	for (size_t i = 0; i < ARRAY_SIZE(lists); i++) {
		if (role)
			*role = i;
		if (index < lists[i].count)
			return &lists[i].items[index];
		index -= lists[i].count;
	}
	return NULL;
}

/* The catalogue knows nothing of readers, and a mistake should not wait for a download. */
static int check_reading(const struct source *source)
{
	const struct text_list *where = &source->reading.where;

	for (size_t i = 0; i < where->count; i++) {
		struct condition condition;
		const char *expected = condition_parse(&condition, where->items[i]);

		if (expected)
			return fail("%s has where = %s; expected %s", source->feed, where->items[i],
				    expected);
	}
	return format_check_name(source->reading.format);
}

int recipe_resolve(const struct recipe *recipe, const struct catalogue *catalogue,
		   struct sources *sources)
{
	const struct input_options options = build_input_options(&recipe->options);
	struct recipe copy = *recipe;
	enum source_role role;
	const char **name;

	for (size_t i = 0;; i++) {
		if (i == recipe->sources.count) {
			for (size_t j = 0; j < recipe->hosts.count; j++)
				sources_add_host(sources, recipe->hosts.items[j]);
			sources_add_entries(sources, &recipe->entries, SOURCE_LIST);
		}
		name = recipe_input(&copy, i, &role);
		if (!name)
			break;
		if (sources_add(sources, *name, role, options.key_type, catalogue))
			return -1;
	}
	for (size_t i = 0; i < sources->count; i++)
		if (check_reading(&sources->items[i]))
			return -1;
	return input_check_quorum(sources->items, sources->count, &options);
}

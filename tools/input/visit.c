// SPDX-License-Identifier: GPL-2.0-only
#include "input/read_source.h"
#include "input/visit.h"

unsigned int input_fields(const struct input_options *options, enum source_role role)
{
	unsigned int scores = options->scores ? ENTRY_SCORE : 0;

	if (role == SOURCE_LIST)
		return scores | (options->values ? ENTRY_VALUE : 0);
	if (role == SOURCE_WEIGHTS)
		return scores | ENTRY_WEIGHT;
	return role == SOURCE_ALLOW ? 0 : scores;
}

/* Free its @where.items. */
static struct input_options options_for(const struct source *source,
					const struct input_options *shared)
{
	static const struct input_options none;
	bool is_shaped = source->role == SOURCE_LIST && !source->text;
	const struct input_options *defaults = is_shaped ? shared : &none;
	const struct source_reading *own = &source->reading;
	struct input_options options = *shared;

	options.format = source->text ? "plain" : own->format ?: defaults->format;
	options.column = own->column ?: defaults->column;
	options.value_column = shared->values || shared->scores ? own->value_column : NULL;
	options.value_column = options.value_column ?: defaults->value_column;
	options.where = (struct text_list){};
	for (size_t i = 0; i < defaults->where.count; i++)
		option_texts(defaults->where.items[i], &options.where);
	for (size_t i = 0; i < own->where.count; i++)
		option_texts(own->where.items[i], &options.where);
	return options;
}

struct visitor {
	entry_visitor *visit;
	void *context;
};

static int visit_as_host(const struct entry *entry, void *context)
{
	const struct visitor *next = context;
	struct entry host;

	memcpy(&host, entry, offsetof(struct entry, bytes));
	if (host.key.scope == DAISY_SCOPE_TREE && !host.is_traffic)
		host.key.scope = DAISY_SCOPE_SELF;
	return next->visit(&host, next->context);
}

int input_visit(struct source *source, const struct input_options *shared, entry_visitor *visit,
		void *context, struct input_stats *stats)
{
	static const enum reader_role roles[] = {
		[SOURCE_LIST] = ROLE_LIST,	 [SOURCE_ALLOW] = ROLE_ALLOW,
		[SOURCE_TRAFFIC] = ROLE_TRAFFIC, [SOURCE_WEIGHTS] = ROLE_TRAFFIC,
		[SOURCE_PROTECT] = ROLE_TRAFFIC,
	};
	const struct input_options options = options_for(source, shared);
	struct reader reader = {
		.options = &options,
		.role = roles[source->role],
		.protects = source->role == SOURCE_PROTECT,
		.source = source,
		.fields = input_fields(shared, source->role),
		.visit = visit,
		.context = context,
	};
	struct visitor next = { visit, context };
	int err;

	if (source->reading.is_of_hosts && options.key_type == DAISY_KEY_DOMAIN &&
	    source->role <= SOURCE_ALLOW) {
		reader.visit = visit_as_host;
		reader.context = &next;
	}
	err = read_source(&reader, source);
	if (stats) {
		stats->accepted += reader.stats.accepted;
		stats->skipped += reader.stats.skipped;
		stats->rejected += reader.stats.rejected;
		input_stats_end_by(stats, reader.stats.ends);
	}
	free(options.where.items);
	return err;
}

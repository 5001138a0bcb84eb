// SPDX-License-Identifier: GPL-2.0-only
#include "base/file.h"
#include "input/broken.h"
#include "input/collector.h"
#include "input/input.h"
#include "input/protected_ranges.h"
#include "input/quorum.h"
#include "input/read_source.h"
#include "list/cancelled.h"
#include "list/spans.h"

/* Entries on their way into an input. */
struct intake {
	const struct input_options *options;
	struct source *source; /* being read */
	struct collector *list;
	struct collector *exceptions;
	struct collector *vetoes; /* the exceptions that the list's own sources bring */
	struct collector *traffic;
	struct collector *protected;
	u64 listed;
	u64 senders; /* in the list's sources */

	/* Under --min-sources, @list holds one source at a time, which then goes here. */
	struct list *voters;
	size_t voter_count;
};

static void add_size(struct source_size *size, const struct entry *entry)
{
	double addresses = 1;

	if (entry->is_range)
		addresses = interval_size((struct interval){ address_number(&entry->key),
							     address_number(&entry->last) });
	size->entries++;
	if (entry->key.form == DAISY_FORM_IP4)
		size->addresses4 += addresses;
	else if (entry->key.form == DAISY_FORM_IP6)
		size->addresses6 += addresses;
}

static int sort_in(const struct entry *entry, void *context)
{
	struct intake *intake = context;
	enum source_role role = intake->source->role;
	bool is_sample = role == SOURCE_TRAFFIC || role == SOURCE_WEIGHTS;

	if (role == SOURCE_PROTECT)
		return collector_add(intake->protected, entry);
	if (entry->is_exception && is_sample)
		return 0;
	if (entry->is_traffic || is_sample) {
		intake->senders += role == SOURCE_LIST;
		return entry->is_range ? 0 : collector_add(intake->traffic, entry);
	}
	if (entry->is_exception && role == SOURCE_LIST && collector_add(intake->vetoes, entry))
		return -1;
	if (entry->is_exception || role == SOURCE_ALLOW)
		return collector_add(intake->exceptions, entry);
	add_size(&intake->source->listed, entry);
	return collector_add(intake->list, entry);
}

static unsigned int fields_of(const struct input_options *options, enum source_role role)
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

	options.strict |= !!source->text;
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

int input_visit_counted(struct source *source, const struct input_options *shared,
			entry_visitor *visit, void *context, struct input_stats *stats)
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
		.fields = fields_of(shared, source->role),
		.visit = visit,
		.context = context,
	};
	int err;

	source->listed = (struct source_size){};
	err = read_source(&reader, source);
	if (stats) {
		stats->accepted += reader.stats.accepted;
		stats->skipped += reader.stats.skipped;
		stats->rejected += reader.stats.rejected;
	}
	free(options.where.items);
	return err;
}

static struct collector *new_list(const struct input_options *options)
{
	return collector_new(options->key_type, fields_of(options, SOURCE_LIST),
			     options->on_conflict);
}

static int set_voter_aside(struct intake *intake)
{
	struct list *voter;
	int err;

	intake->voters = xreallocarray(intake->voters, intake->voter_count + 1, sizeof(*voter));
	voter = memset(&intake->voters[intake->voter_count++], 0, sizeof(*voter));
	err = collector_finish(intake->list, voter);
	collector_free(intake->list);
	intake->list = new_list(intake->options);
	return err;
}

/* A source as it was given: one file, or the @count of a feed. */
static int read_given(struct intake *intake, struct source *files, size_t count,
		      const struct input_options *options, struct input_stats *stats)
{
	bool is_list = files->role == SOURCE_LIST;
	u64 before = stats->accepted;

	for (struct source *file = files; file < files + count; file++) {
		intake->source = file;
		collector_next_source(intake->list, source_title(file));
		collector_next_source(intake->traffic, source_title(file));
		collector_next_source(intake->protected, source_title(file));
		if (input_visit_counted(file, options, sort_in, intake, is_list ? stats : NULL))
			return -1;
		intake->listed += file->listed.entries;
	}
	if (is_list && stats->accepted == before && !options->quiet)
		report_warning("%s is empty: it holds no keys", files->feed ?: source_title(files));
	return is_list && options->min_sources > 1 ? set_voter_aside(intake) : 0;
}

static size_t count_role(const struct source *sources, size_t count, enum source_role role)
{
	size_t found = 0;

	for (size_t i = 0; i < count; i++)
		found += sources[i].role == role;
	return found;
}

static int read_all(struct intake *intake, struct source *sources, size_t count,
		    struct input_stats *stats)
{
	struct input_options options = *intake->options;

	for (size_t i = 0, files; i < count; i += files) {
		for (files = 1; i + files < count && sources[i + files].continues;)
			files++;
		/* A sole source is refused by its reader, which can tell why it is empty. */
		options.may_be_empty = files > 1 || (sources[i].role == SOURCE_LIST &&
						     count_role(sources, count, SOURCE_LIST) > 1);
		if (read_given(intake, sources + i, files, &options, stats))
			return -1;
	}
	if (!stats->accepted)
		return fail("the list is empty: no source holds a key; check them");
	stats->accepted -= intake->senders;
	if (!intake->listed)
		return fail("the list is empty but for exceptions or traffic; check the sources");
	return 0;
}

static int check_stdin(const struct source *sources, size_t count)
{
	size_t uses = 0;

	for (size_t i = 0; i < count; i++)
		uses += !strcmp(sources[i].name, "-");
	return uses > 1 ? fail("standard input can be read only once; give '-' once") : 0;
}

static bool is_same_source(const struct source *a, const struct source *b)
{
	return a->role == b->role && !strcmp(a->name, b->name) &&
	       !strcmp(source_location(a), source_location(b));
}

int input_check_quorum(const struct source *sources, size_t count,
		       const struct input_options *options)
{
	size_t voters = 0;

	if (options->min_sources <= 1)
		return 0;
	if (options->values || options->scores)
		return fail(
			"--min-sources cannot choose among values or scores; leave it out, or --layout map and --model caller");
	for (size_t i = 0; i < count; i++) {
		if (sources[i].role != SOURCE_LIST || sources[i].continues)
			continue;
		voters++;
		for (size_t j = 0; j < i; j++)
			if (is_same_source(&sources[i], &sources[j]))
				return fail("%s comes twice, and would agree with itself; give it once",
					    sources[i].name);
	}
	if (voters < options->min_sources)
		return fail("--min-sources %llu needs that many sources, and there %s %zu; lower it, or add some",
			    options->min_sources, voters == 1 ? "is" : "are", voters);
	return 0;
}

static int add_sample(struct intake *intake, const struct list *sample)
{
	for (size_t i = 0; sample && i < sample->count; i++) {
		const struct entry entry = { .key = list_key(sample, i), .weight = -1 };

		if (collector_add(intake->traffic, &entry) ||
		    collector_add(intake->protected, &entry))
			return -1;
	}
	return 0;
}

static int finish(struct intake *intake, struct input *input)
{
	const struct input_options *options = intake->options;
	u64 stored;

	if (intake->voters &&
	    quorum_collect(intake->list, intake->voters, intake->voter_count, options->min_sources))
		return -1;
	if (collector_finish(intake->list, &input->list) || add_sample(intake, input->sample) ||
	    collector_finish(intake->protected, &input->protected) ||
	    except_protected_ranges(intake->exceptions, &input->protected, &input->list) ||
	    collector_finish(intake->exceptions, &input->exceptions) ||
	    collector_finish(intake->traffic, &input->traffic))
		return -1;
	stored = input->list.count + list_ranges(&input->list);
	if (!stored)
		return fail("the list is empty: no key is in %llu of the sources; lower --min-sources",
			    options->min_sources);
	/* Values can cut a range into more pieces than there were lines. */
	input->stats.merged = intake->listed - min(intake->listed, stored);
	return options->force_feed ? 0 : broken_check_coverage(&input->list);
}

struct veto_tally {
	struct list vetoes;
	u64 count;
};

static int count_vetoed(const struct entry *entry, void *context)
{
	struct veto_tally *tally = context;

	tally->count += !entry->is_exception && !entry->is_traffic &&
			exceptions_cancel(&tally->vetoes, &entry->key) &&
			(!entry->is_range || exceptions_cancel(&tally->vetoes, &entry->last));
	return 0;
}

static bool can_read_again(const struct source *source)
{
	return source->copy || source->download ||
	       (strcmp(source->name, "-") != 0 && file_is_regular(source_location(source)));
}

/*
 * A large source can cancel a small one whole, and the total would hardly show
 * it. Few lists bring exceptions, so reading those twice costs less than keeping
 * the entries of every source apart.
 */
static int weigh_vetoes(struct intake *intake, struct source *sources, size_t count)
{
	struct input_options options = *intake->options;
	struct veto_tally tally = {};
	int err = collector_finish(intake->vetoes, &tally.vetoes);
	bool matters = (tally.vetoes.count || list_ranges(&tally.vetoes)) &&
		       count_role(sources, count, SOURCE_LIST) > 1;

	options.quiet = true;
	options.may_be_empty = true;
	for (struct source *source = sources; !err && matters && source < sources + count;
	     source++) {
		struct source again = *source;

		if (source->role != SOURCE_LIST || !can_read_again(source))
			continue;
		tally.count = 0;
		err = input_visit_counted(&again, &options, count_vetoed, &tally, NULL);
		source->excepted = tally.count;
		if (!err && 2 * tally.count > source->listed.entries && !intake->options->quiet)
			report_warning("the sources' exceptions cancel %llu of the %llu entries of %s",
				       tally.count, source->listed.entries, source->name);
	}
	list_free(&tally.vetoes);
	return err;
}

int input_read(struct input *input, struct source *sources, size_t count,
	       const struct input_options *options)
{
	bool has_weights = count_role(sources, count, SOURCE_WEIGHTS);
	struct intake intake = {
		.options = options,
		.list = new_list(options),
		.exceptions = collector_new(options->key_type, 0, CONFLICT_FIRST),
		.vetoes = collector_new(options->key_type, 0, CONFLICT_FIRST),
		.protected = collector_new(options->key_type, fields_of(options, SOURCE_PROTECT),
					   CONFLICT_HIGHEST),
		.traffic = collector_new(options->key_type,
					 fields_of(options,
						   has_weights ? SOURCE_WEIGHTS : SOURCE_TRAFFIC),
					 CONFLICT_HIGHEST),
	};
	const struct input_stats *stats = &input->stats;
	int error = check_stdin(sources, count) ?: input_check_quorum(sources, count, options);

	error = error ?: read_all(&intake, sources, count, &input->stats);
	error = error ?: finish(&intake, input);
	error = error ?: weigh_vetoes(&intake, sources, count);
	for (size_t i = 0; i < intake.voter_count; i++)
		list_free(&intake.voters[i]);
	free(intake.voters);
	collector_free(intake.list);
	collector_free(intake.exceptions);
	collector_free(intake.vetoes);
	collector_free(intake.traffic);
	collector_free(intake.protected);
	if (!error && !options->quiet)
		report_note("read %llu accepted, %llu merged%s, %llu skipped as another kind of key, %llu rejected",
			    stats->accepted, stats->merged,
			    intake.voter_count ? " or in too few sources" : "", stats->skipped,
			    stats->rejected);
	return error;
}

void input_free(struct input *input)
{
	list_free(&input->list);
	list_free(&input->exceptions);
	list_free(&input->traffic);
	list_free(&input->protected);
}

int input_visit(struct source *source, const struct input_options *options, entry_visitor *visit,
		void *context)
{
	return input_visit_counted(source, options, visit, context, NULL);
}

static int count_listed(const struct entry *entry, void *size)
{
	if (!entry->is_exception && !entry->is_traffic)
		add_size(size, entry);
	return 0;
}

int input_measure(struct source *source, const struct input_options *options)
{
	struct input_options quiet = *options;

	quiet.quiet = true;
	quiet.may_be_empty = true;
	return input_visit_counted(source, &quiet, count_listed, &source->listed, NULL);
}

// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>

#include "base/report.h"
#include "input/broken.h"
#include "input/given.h"
#include "input/holes.h"
#include "input/input.h"
#include "input/own.h"
#include "input/protected_ranges.h"
#include "input/reader/choices.h"
#include "input/servers.h"
#include "input/visit.h"
#include "query/domain.h"

/* Entries on their way into an input. */
struct intake {
	const struct input_options *options;
	struct input *input;
	struct given given; /* being read */
	const struct source *file; /* of the last entry */
	bool is_own; /* that file */
	struct suffix_screen *screen;
	struct choices choices;
	struct list servers; /* the names that downloads come from */
	struct own_entries own;
	struct collector *list;
	struct collector *exceptions;
	struct collector *traffic;
	struct collector *protected;
	u64 senders; /* in the list's sources */

	/*
	 * One for each source of the list. Under --min-sources, @list holds one at a
	 * time, which then goes here. Otherwise @ends says where each ends in @list.
	 */
	struct voter *voters;
	size_t *ends;
	size_t voter_count;
	bool has_holes;
};

static int add_listed(struct intake *intake, const struct entry *entry)
{
	if (intake->is_own && own_entries_add(&intake->own, entry))
		return -1;
	return collector_add(intake->list, entry);
}

static int sort_in(const struct entry *entry, void *context)
{
	struct intake *intake = context;
	const struct source *file = intake->given.file;
	enum source_role role = file->role;
	bool is_sample = role == SOURCE_TRAFFIC || role == SOURCE_WEIGHTS;

	if (file != intake->file) {
		intake->file = file;
		intake->is_own = !source_is_download(file);
		collector_next_source(intake->list, source_title(file));
		collector_next_source(intake->traffic, source_title(file));
		collector_next_source(intake->protected, source_title(file));
	}
	if (role == SOURCE_PROTECT)
		return collector_add(intake->protected, entry);
	if (entry->is_exception && is_sample)
		return 0;
	if (entry->is_traffic || is_sample) {
		intake->senders += role == SOURCE_LIST;
		return entry->is_range ? 0 : collector_add(intake->traffic, entry);
	}
	intake->input->allowed += role == SOURCE_ALLOW;
	if (entry->is_exception || role == SOURCE_ALLOW)
		return collector_add(intake->exceptions, entry);
	if (!entry->timeout)
		return add_listed(intake, entry);
	buffer_append(&intake->input->timed,
		      &(struct timed_entry){ entry->key, entry->last, entry->timeout },
		      sizeof(struct timed_entry));
	return 0;
}

static void forget_given(void *context)
{
	struct intake *intake = context;

	collector_rewind(intake->list);
}

static struct collector *new_list(const struct input_options *options)
{
	return collector_new(options->key_type, input_fields(options, SOURCE_LIST),
			     options->on_conflict);
}

static int add_voter(struct intake *intake)
{
	struct voter *voter = &intake->voters[intake->voter_count];
	int err;

	intake->ends[intake->voter_count++] = collector_count(intake->list);
	swap(voter->holes, intake->given.holes);
	intake->has_holes |= voter->holes.count;
	voter->is_decisive = intake->given.files->text;
	if (intake->options->min_sources <= 1)
		return 0;
	err = collector_finish(intake->list, &voter->list);
	collector_free(intake->list);
	intake->list = new_list(intake->options);
	return err;
}

static int read_given(struct intake *intake, struct source *files, size_t count,
		      const struct input_options *options)
{
	const struct input_stats *own = &intake->given.stats;
	struct input *input = intake->input;

	intake->given = (struct given){
		files,	 count,	       options, intake->screen,
		sort_in, forget_given, intake,	&intake->servers,
	};
	collector_mark(intake->list);
	if (given_visit(&intake->given))
		return -1;
	input_stats_end_by(&input->stats, own->ends);
	if (files->role != SOURCE_LIST)
		return 0;
	for (size_t i = 0; i < count; i++)
		input->listed += files[i].listed.entries;
	input->stats.accepted += own->accepted;
	input->stats.skipped += own->skipped;
	input->stats.rejected += own->rejected;
	if (!own->accepted && !options->quiet && !(options->mixed && own->skipped))
		report_warning("%s is empty: it holds no keys", files->feed ?: source_title(files));
	return add_voter(intake);
}

static size_t count_role(const struct source *sources, size_t count, enum source_role role)
{
	size_t found = 0;

	for (size_t i = 0; i < count; i++)
		found += sources[i].role == role;
	return found;
}

static int read_all(struct intake *intake, struct source *sources, size_t count)
{
	struct input_stats *stats = &intake->input->stats;
	struct input_options options = *intake->options;
	/* With nobody to ask, refusing one value would freeze the rest of the list. */
	bool forgives = options.force_feed || options.known_suffixes;

	options.choices = options.lenient ? NULL : &intake->choices;
	for (size_t i = 0, files; i < count; i += files) {
		files = given_files(sources + i, count - i);
		/* A sole source is refused by its reader, which can tell why it is empty. */
		options.may_be_empty = files > 1 || (sources[i].role == SOURCE_LIST &&
						     (options.list_may_be_empty ||
						      count_role(sources, count, SOURCE_LIST) > 1));
		if (read_given(intake, sources + i, files, &options))
			return -1;
	}
	if (choices_check(&intake->choices, forgives, &intake->input->unmet))
		return -1;
	if (!stats->accepted && (options.list_may_be_empty || (options.mixed && stats->skipped)))
		return 0;
	if (!stats->accepted)
		return fail("the list is empty: no source holds a key; check them");
	stats->accepted -= intake->senders;
	if (!intake->input->listed)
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
		if (sources[i].role != SOURCE_LIST || sources[i].continues || sources[i].text)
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

/* A false positive would stop a download just as well. */
static int protect_servers(struct intake *intake)
{
	for (size_t i = 0; i < intake->servers.count; i++) {
		struct entry entry = { .key = list_key(&intake->servers, i) };

		entry.key.scope = 0;
		if (collector_add(intake->protected, &entry))
			return -1;
	}
	return 0;
}

/* What the sources' lists cannot say each by itself. */
static int join_voters(struct intake *intake, const struct quorum *quorum)
{
	const struct input_options *options = intake->options;

	if (quorum->needed > 1)
		return quorum_collect(intake->list, quorum);
	if (!intake->has_holes)
		return 0;
	if (holes_gather(intake->voters, quorum->count, intake->list, intake->ends, options))
		return -1;
	return options->values ? holes_relabel(intake->list, quorum, options->on_conflict) : 0;
}

/* A ban beats the image's exceptions, so a range that may hold one stays in the list. */
static int list_timed_ranges(struct intake *intake, struct input *input)
{
	struct timed_entry *timed = (struct timed_entry *)input->timed.data;
	size_t kept = 0;

	if (!collector_count(intake->exceptions))
		return 0;
	intake->is_own = true;
	for (size_t i = 0; i < input->timed.size / sizeof(*timed); i++) {
		const struct entry range = { timed[i].first, timed[i].last, .is_range = true };

		if (!key_compare(&range.key, &range.last)) {
			timed[kept++] = timed[i];
			continue;
		}
		input_stats_end_by(&input->stats, time(NULL) + timed[i].seconds);
		if (add_listed(intake, &range))
			return -1;
	}
	input->timed.size = kept * sizeof(*timed);
	return 0;
}

static int finish(struct intake *intake, struct input *input)
{
	const struct input_options *options = intake->options;
	const struct quorum quorum = { intake->voters, intake->voter_count,
				       options->min_sources ?: 1 };
	u64 stored;

	if (list_timed_ranges(intake, input) || join_voters(intake, &quorum) ||
	    collector_finish(intake->list, &input->list) ||
	    own_entries_finish(&intake->own, &input->own) || add_sample(intake, input->sample) ||
	    protect_servers(intake) || collector_finish(intake->protected, &input->protected) ||
	    except_protected_ranges(intake->exceptions, &input->protected, &input->list) ||
	    collector_finish(intake->exceptions, &input->exceptions) ||
	    collector_finish(intake->traffic, &input->traffic))
		return -1;
	if (intake->has_holes && holes_cut(&input->exceptions, &input->relisted, &quorum))
		return -1;
	if (intake->screen &&
	    suffix_screen_finish(intake->screen, &input->suffixes, &input->withheld))
		return -1;
	stored = input->list.count + list_ranges(&input->list) +
		 input->timed.size / sizeof(struct timed_entry);
	if (!stored && input->stats.accepted)
		return fail("the list is empty: no key is in %llu of the sources; lower --min-sources",
			    options->min_sources);
	/* Values can cut a range into more pieces than there were lines. */
	input->stats.merged = input->listed - min(input->listed, stored);
	return options->force_feed ? 0 : broken_check_coverage(&input->list);
}

static void intake_free(struct intake *intake)
{
	for (size_t i = 0; i < intake->voter_count; i++)
		voter_free(&intake->voters[i]);
	free(intake->voters);
	free(intake->ends);
	list_free(&intake->given.holes);
	suffix_screen_free(intake->screen);
	choices_free(&intake->choices);
	collector_free(intake->list);
	list_free(&intake->servers);
	own_entries_free(&intake->own);
	collector_free(intake->exceptions);
	collector_free(intake->traffic);
	collector_free(intake->protected);
}

int input_read(struct input *input, struct source *sources, size_t count,
	       const struct input_options *options)
{
	enum source_role senders = count_role(sources, count, SOURCE_WEIGHTS) ? SOURCE_WEIGHTS :
										SOURCE_TRAFFIC;
	struct intake intake = {
		.options = options,
		.input = input,
		.screen = suffix_screen_new(options),
		.list = new_list(options),
		.exceptions = collector_new(options->key_type, 0, CONFLICT_FIRST),
		.protected = collector_new(options->key_type, input_fields(options, SOURCE_PROTECT),
					   CONFLICT_HIGHEST),
		.traffic = collector_new(options->key_type, input_fields(options, senders),
					 CONFLICT_HIGHEST),
		.voters = xcalloc(count, sizeof(*intake.voters)),
		.ends = xcalloc(count, sizeof(*intake.ends)),
	};
	const struct input_stats *stats = &input->stats;
	int error = check_stdin(sources, count) ?: input_check_quorum(sources, count, options);

	own_entries_start(&intake.own, sources, count, options->key_type);
	if (!error && options->key_type == DAISY_KEY_DOMAIN && !intake.own.is_all)
		error = servers_find(&intake.servers, sources, count, input->other_urls);
	error = error ?: read_all(&intake, sources, count);
	error = error ?: finish(&intake, input);
	intake_free(&intake);
	if (!error && !options->quiet)
		report_note("read %llu accepted, %llu merged%s, %llu skipped, %llu rejected",
			    stats->accepted, stats->merged,
			    options->min_sources > 1 ? " or in too few sources" : "",
			    stats->skipped, stats->rejected);
	return error;
}

void input_free(struct input *input)
{
	list_free(&input->list);
	list_free(&input->exceptions);
	list_free(&input->own.addresses);
	list_free(&input->relisted);
	list_free(&input->traffic);
	list_free(&input->protected);
	buffer_free(&input->timed);
	text_list_free_kept(&input->suffixes);
	text_list_free_kept(&input->withheld);
	text_list_free_kept(&input->unmet);
}

bool input_excepts(const struct input *input, const struct daisy_key *key)
{
	struct daisy_tries tries;

	if (!input->relisted.count)
		return input->exceptions.count && list_answer(&input->exceptions, key);
	daisy_tries_start(&tries, key, DAISY_ALL_SCOPES, DAISY_DOMAIN_DEPTH_MAX);
	while (daisy_tries_next(&tries) && !list_find(&input->relisted, &tries.key))
		if (list_find(&input->exceptions, &tries.key))
			return true;
	return false;
}

static int pass_over(const struct entry *entry, void *context)
{
	return 0;
}

int input_measure(struct source *source, const struct input_options *options)
{
	struct input_options quiet = *options;
	struct given given = { source, 1, &quiet, .visit = pass_over };
	int err;

	quiet.quiet = true;
	quiet.may_be_empty = true;
	err = given_visit(&given);
	list_free(&given.holes);
	return err;
}

// SPDX-License-Identifier: GPL-2.0-only
#include "base/names.h"
#include "input/read_source.h"
#include "input/reader/choices.h"
#include "input/reader/words.h"
#include "input/recognise.h"

/* Below this many entries, an own file was likely typed, and each line is meant. */
#define SHORT_FILE 100

/* To name the value at fault, if the source is refused anyway. */
static int check_values(const struct reader *reader)
{
	struct text_list unmet = {};
	int err = 0;

	if (reader->options->choices)
		err = choices_check(reader->options->choices, false, &unmet);
	text_list_free_kept(&unmet);
	return err;
}

static int refuse_empty(const struct reader *reader)
{
	const char *title = reader->stream.title, *wanted = key_type_names[reader_key_type(reader)];
	unsigned int other = 0;

	for (unsigned int type = 1; type < DAISY_KEY_TYPES; type++)
		if (reader->skipped[type] > reader->skipped[other])
			other = type;
	if (reader->unselected && !reader->stats.rejected && !reader->skipped[other])
		return check_values(reader) ?:
			       fail("%s has %llu rows, but --where chooses no key from them; check the column and the values",
				    title, reader->unselected + reader->stats.skipped);
	if (reader->skipped[other])
		return fail("%s holds no %s keys, but %llu of another kind; give --key %s", title,
			    wanted, reader->skipped[other], key_type_names[other]);
	if (reader->stats.rejected && reader->fields & (ENTRY_VALUE | ENTRY_SCORE))
		return fail("%s holds no %s keys with a %s; add that column, or choose it with --value-column",
			    title, wanted, reader->fields & ENTRY_VALUE ? "value" : "score");
	if (reader->skipped[KIND_RULE] && !reader->stats.rejected)
		return fail("%s holds no %s keys: its %llu entries allow, are not in force, or name no whole key",
			    title, wanted, reader->skipped[KIND_RULE]);
	if (reader->stats.rejected || reader->stats.skipped)
		return fail("%s holds no %s keys; check that the feed sent a list, or give --key, --format or --column",
			    title, wanted);
	return fail("%s is empty: it holds no keys; check the file, or fetch the feed again",
		    title);
}

/* With !=, a misspelt column would choose every row. */
static int check_conditions(const struct reader *reader)
{
	for (size_t i = 0; i < reader->options->where.count; i++) {
		const struct condition *condition = &reader->conditions[i];

		if (!condition->is_found && (reader->unselected || reader->stats.accepted))
			return fail("%s: no row has the column '%s'; check --where '%s'",
				    reader->stream.title, slice_excerpt(condition->column).text,
				    condition->text);
		if (condition->is_found && reader->options->choices)
			choices_tried(reader->options->choices, condition);
	}
	return 0;
}

/* To skip one of the operator's own lines would block a partner, or admit a foe, in silence. */
static bool means_every_line(const struct reader *reader, u64 entries)
{
	const struct source *source = reader->source;

	if (!source || source_is_download(source) || reader->options->lenient)
		return false;
	/* A log that is in use may end in the middle of a line. */
	if (reader->protects)
		return !word_is(slice_of(reader->format_name), "access-log", "pcap");
	return reader->role == ROLE_ALLOW ||
	       (reader->role == ROLE_LIST && (source->text || entries < SHORT_FILE));
}

static int judge(const struct reader *reader)
{
	const struct input_stats *stats = &reader->stats;
	u64 bad = stats->rejected,
	    all = stats->accepted + stats->skipped + reader->unselected + bad;
	bool empty = !stats->accepted && (all || reader->role == ROLE_LIST);
	bool too_many = bad > max(all / 100, 1U), strict = bad && reader->options->strict;
	bool is_meant = means_every_line(reader, all);
	const char *title = reader->stream.title, *plural = bad == 1 ? "" : "s";

	if (empty || too_many || strict || (!reader->options->quiet && !is_meant))
		reader_show_complaints(reader);
	if (check_conditions(reader))
		return -1;
	/* A list of nothing but names more likely lacks its --key. */
	if (is_meant && reader->stray && !reader->options->mixed &&
	    (!empty || reader->role != ROLE_LIST || reader->source->text))
		return fail("%s", reader->stray);
	if (empty && !bad && reader->options->mixed && stats->skipped > reader->skipped[KIND_RULE])
		return 0;
	if (empty && !bad && reader->options->may_be_empty &&
	    (reader->unselected || stats->skipped == reader->skipped[KIND_RULE]))
		return 0;
	/* One file of exceptions may serve filters of several key types. */
	if (empty && (bad || reader->role != ROLE_ALLOW))
		return refuse_empty(reader);
	if (strict)
		return fail("%s has %llu bad line%s; mend that, or leave out --strict", title, bad,
			    plural);
	if (too_many)
		return fail("%s has %llu bad lines in %llu, over 1%%; mend them, or give --format or --column if it is misread as %s",
			    title, bad, all, reader->format_name);
	if (bad && is_meant)
		return fail("%s; mend or remove that line", reader->complaints[0]);
	if (reader->options->quiet)
		return 0;
	if (empty || (!all && reader->protects))
		report_warning("%s holds no %s keys", title,
			       key_type_names[reader_key_type(reader)]);
	if (reader->verdicts)
		report_note("%s: %llu of its entries say that their key is allowed or withdrawn, and do not list it",
			    title, reader->verdicts);
	if (bad)
		report_warning("%s: skipped %llu bad line%s", title, bad, plural);
	return 0;
}

/* NULL if @condition is the filter's. */
static const char *feed_of(const struct source *source, const char *condition)
{
	for (size_t i = 0; i < source->reading.where.count; i++)
		if (source->reading.where.items[i] == condition)
			return source->feed;
	return NULL;
}

static int parse_conditions(struct reader *reader)
{
	const struct text_list *where = &reader->options->where;

	reader->conditions = xcalloc(where->count, sizeof(*reader->conditions));
	for (size_t i = 0; i < where->count; i++) {
		const char *expected = condition_parse(&reader->conditions[i], where->items[i]);

		if (expected)
			return fail("--where '%s': expected %s", where->items[i], expected);
		if (reader->options->choices)
			choices_follow(reader->options->choices, &reader->conditions[i],
				       feed_of(reader->source, where->items[i]));
		condition_index(&reader->conditions[i]);
	}
	return 0;
}

int read_stream(struct reader *reader)
{
	int error = parse_conditions(reader);

	if (!error) {
		format_read(reader);
		error = reader->stream.failed ? -1 : judge(reader);
	}
	for (size_t i = 0; i < READER_COMPLAINTS; i++)
		free(reader->complaints[i]);
	free(reader->stray);
	for (size_t i = 0; i < reader->options->where.count; i++)
		free(reader->conditions[i].index);
	free(reader->conditions);
	return error;
}

int read_source(struct reader *reader, struct source *source)
{
	int error = format_check_name(reader->options->format);

	error = error ?: stream_open(&reader->stream, source);
	error = error ?: read_stream(reader);
	stream_close(&reader->stream);
	return error;
}

// SPDX-License-Identifier: GPL-2.0-only
#include <time.h>

#include "base/names.h"
#include "input/read_source.h"
#include "input/reader/choices.h"
#include "input/reader/words.h"
#include "input/recognise.h"

/* Below this many entries, an own file was likely typed, and each line is meant. */
#define SHORT_FILE 100

static const char *const kind_names[KINDS] = {
	[DAISY_KEY_IP] = "an address, which needs --key ip",
	[DAISY_KEY_DOMAIN] = "a name, which needs --key domain",
	[DAISY_KEY_TEXT] = "a URL, which needs --key text",
	[DAISY_KEY_HEX] = "a digest, which needs --key hex",
	[KIND_OTHER] = "a kind of key that no filter holds",
	[KIND_PATTERN] = "a pattern or a path",
	[KIND_RULE] = "a rule that names no whole key, or holds only for some traffic",
	[KIND_EXCEPTION] = "an exception that a filter cannot express",
	[KIND_VOID] = "an entry that does not block, or is overruled",
	[KIND_ENDED] = "an entry that has expired",
	[KIND_UNCHOSEN] = "an entry of another set, or for another use",
};

static void show_skipped(const struct reader *reader)
{
	for (unsigned int kind = 0; kind < KINDS && reader->role != ROLE_TRAFFIC; kind++) {
		const struct skipped *skipped = &reader->skipped[kind];
		char line[16] = "", more[48] = "";

		/* The first few exceptions have had a warning each. */
		if (skipped->count <= (kind == KIND_EXCEPTION ? READER_COMPLAINTS : 0))
			continue;
		if (skipped->line)
			snprintf(line, sizeof(line), ":%u", skipped->line);
		if (skipped->count > 1)
			snprintf(more, sizeof(more), "; and %llu more", skipped->count - 1);
		report_note("%s%s: skipped %s%s", reader->stream.title, line, kind_names[kind],
			    more);
	}
}

/* The type of key of which most were skipped. */
static enum daisy_key_type other_type(const struct reader *reader)
{
	unsigned int other = 0;

	for (unsigned int type = 1; type < DAISY_KEY_TYPES; type++)
		if (reader->skipped[type].count > reader->skipped[other].count)
			other = type;
	return other;
}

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
	const enum daisy_key_type other = other_type(reader);
	const u64 others = reader->skipped[other].count;

	if (reader->unselected && !reader->stats.rejected && !others)
		return check_values(reader) ?:
			       fail("%s has %llu rows, but --where chooses no key from them; check the column and the values",
				    title, reader->unselected + reader->stats.skipped);
	if (others)
		return fail("%s holds no %s keys, but %llu of another kind; give --key %s", title,
			    wanted, others, key_type_names[other]);
	if (reader->stats.rejected && reader->fields & (ENTRY_VALUE | ENTRY_SCORE))
		return fail("%s holds no %s keys with a %s; add that column, or choose it with --value-column",
			    title, wanted, reader->fields & ENTRY_VALUE ? "value" : "score");
	if (reader->stats.skipped && !reader->stats.rejected)
		return fail("%s holds no %s keys: its entries allow, are not in force, or name no whole key",
			    title, wanted);
	if (reader->stats.rejected)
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

/* Names beside paths are a report's indicators, and not hosts to be looked up. */
static bool is_collection(const struct reader *reader)
{
	return reader->role == ROLE_LIST && !reader->source->text &&
	       reader->skipped[KIND_PATTERN].count;
}

static int judge(const struct reader *reader)
{
	const struct input_stats *stats = &reader->stats;
	u64 bad = stats->rejected,
	    all = stats->accepted + stats->skipped + reader->unselected + bad;
	bool empty = !stats->accepted && (all || reader->role == ROLE_LIST);
	bool too_many = bad > max(all / 100, 1U), strict = bad && reader->options->strict;
	bool is_meant = means_every_line(reader, all);
	bool has_others = reader->skipped[other_type(reader)].count;
	const char *title = reader->stream.title, *plural = bad == 1 ? "" : "s";

	if (empty || too_many || strict || (!reader->options->quiet && !is_meant))
		reader_show_complaints(reader);
	if (check_conditions(reader))
		return -1;
	/* A list of nothing but names more likely lacks its --key. */
	if (is_meant && reader->stray && !reader->options->mixed && !is_collection(reader) &&
	    (!empty || reader->role != ROLE_LIST || reader->source->text))
		return fail("%s", reader->stray);
	if (empty && !bad && reader->options->mixed && has_others)
		return 0;
	if (!reader->options->quiet)
		show_skipped(reader);
	if (empty && !bad && reader->options->may_be_empty && (reader->unselected || !has_others))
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

	reader->now = time(NULL);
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

// SPDX-License-Identifier: GPL-2.0-only
#include "base/names.h"
#include "input/feed.h"
#include "input/format.h"
#include "input/plain.h"

bool reader_next_line(struct reader *reader, struct slice *line)
{
	do {
		reader->line = reader->stream.line;
		if (!stream_line(&reader->stream, &reader->text))
			return false;
		*line = slice_trim(reader->text);
	} while (plain_is_comment(*line));
	return true;
}

void reader_skip(struct reader *reader, unsigned int kind)
{
	reader->stats.skipped++;
	reader->skipped[kind]++;
}

static void show_complaints(const struct reader *reader)
{
	for (size_t i = 0; i < READER_COMPLAINTS && reader->complaints[i]; i++)
		report_warning("%s", reader->complaints[i]);
}

void reader_reject(struct reader *reader, const char *reason)
{
	struct slice text = slice_trim(reader->text);
	u64 number = reader->stats.rejected++;

	if (reader->stream.failed)
		return;
	if (number < READER_COMPLAINTS)
		reader->complaints[number] = xasprintf("%s:%u: %s: '%s'", reader->stream.title,
						       reader->line, reason,
						       slice_excerpt(text).text);
	feed_check_line(reader, text);
	/* No list within the limits could make up for this many. */
	if (number > INPUT_ENTRIES_MAX / 100) {
		show_complaints(reader);
		reader_fail(reader, "too many bad lines; is this a list?");
	}
}

bool reader_parse(struct reader *reader, struct slice key)
{
	enum daisy_key_type type = reader_key_type(reader);
	const char *reason;
	unsigned int kind;

	/* Wildcard lists put a star before the addresses among their names too. */
	if (type != DAISY_KEY_TEXT && slice_starts_with_any(key, "*"))
		slice_take(&key, "*.");
	reason = entry_parse(&reader->entry, type, key.at, key.len);
	/* Empty text can be looked up, but no list means to hold it. */
	if (!reason && !key.len)
		reason = "the key is empty";

	/* An MD5 digest or AS64496 would pass for a name of one label. */
	if (!reason &&
	    (type != DAISY_KEY_DOMAIN || slice_has(key, '.') || kind_of(key) == KIND_NONE))
		return true;
	if (reason && reason == entry_too_long[type]) {
		report_error("%s:%u: %s, and this one is longer; remove it", reader->stream.title,
			     reader->line, reason);
		stream_abandon(&reader->stream);
		return false;
	}
	kind = kind_of(key);
	if (kind != KIND_NONE && kind != type)
		reader_skip(reader, kind);
	else
		reader_reject(reader, reason ?: "not a domain");
	return false;
}

void reader_accept(struct reader *reader)
{
	struct entry *entry = &reader->entry;

	entry->line = reader->line;
	if (!(reader->fields & ENTRY_WEIGHT))
		entry->weight = -1;
	if (entry->is_range && reader->role == ROLE_TRAFFIC) {
		reader_skip(reader, KIND_RULE);
		return;
	}
	if (entry->is_range)
		feed_check_range(reader);
	reader->stats.accepted++;
	if (!reader->stream.failed && reader->visit(entry, reader->context))
		stream_abandon(&reader->stream);
}

static void take(struct reader *reader, struct slice key, enum daisy_scope scope, bool excepted)
{
	if (!reader_parse(reader, key))
		return;
	if (reader_key_type(reader) == DAISY_KEY_DOMAIN)
		reader->entry.key.scope = scope;
	reader->entry.is_exception = excepted;
	reader_accept(reader);
}

void reader_list(struct reader *reader, struct slice key, enum daisy_scope scope)
{
	take(reader, key, scope, false);
}

void reader_except(struct reader *reader, struct slice key, enum daisy_scope scope)
{
	take(reader, key, scope, true);
}

static int refuse_empty(const struct reader *reader)
{
	const char *title = reader->stream.title, *wanted = key_type_names[reader_key_type(reader)];
	unsigned int other = 0;

	for (unsigned int type = 1; type < DAISY_KEY_TYPES; type++)
		if (reader->skipped[type] > reader->skipped[other])
			other = type;
	if (reader->skipped[other])
		return fail("%s holds no %s keys, but %llu of another kind; give --key %s", title,
			    wanted, reader->skipped[other], key_type_names[other]);
	if (reader->stats.rejected && reader->fields & (ENTRY_VALUE | ENTRY_SCORE))
		return fail("%s holds no %s keys with a %s; add that column, or choose it with --value-column",
			    title, wanted, reader->fields & ENTRY_VALUE ? "value" : "score");
	if (reader->stats.rejected || reader->stats.skipped)
		return fail("%s holds no %s keys; check that the feed sent a list, or give --key, --format or --column",
			    title, wanted);
	return fail("%s is empty: it holds no keys; check the file, or fetch the feed again",
		    title);
}

static int judge(const struct reader *reader)
{
	const struct input_stats *stats = &reader->stats;
	u64 bad = stats->rejected, all = stats->accepted + stats->skipped + bad;
	bool empty = !stats->accepted && (all || reader->role == ROLE_LIST);
	bool too_many = bad > max(all / 100, 1U), strict = bad && reader->options->strict;
	const char *title = reader->stream.title, *plural = bad == 1 ? "" : "s";

	if (empty || too_many || strict || !reader->options->quiet)
		show_complaints(reader);
	/* One file of exceptions may serve filters of several key types. */
	if (empty && (bad || reader->role != ROLE_ALLOW))
		return refuse_empty(reader);
	if (strict)
		return fail("%s has %llu bad line%s; mend that, or leave out --strict", title, bad,
			    plural);
	if (too_many)
		return fail("%s has %llu bad lines in %llu, over 1%%; mend them, or give --format or --column if it is misread as %s",
			    title, bad, all, reader->format->name);
	if (reader->options->quiet)
		return 0;
	if (empty)
		report_warning("%s holds no %s keys", title,
			       key_type_names[reader_key_type(reader)]);
	if (bad)
		report_warning("%s: skipped %llu bad line%s", title, bad, plural);
	return 0;
}

int reader_run(struct reader *reader, struct source *source)
{
	int error = format_check_name(reader->options->format);

	if (!error)
		error = stream_open(&reader->stream, source);
	if (!error) {
		format_read(reader);
		error = reader->stream.failed ? -1 : judge(reader);
	}
	for (size_t i = 0; i < READER_COMPLAINTS; i++)
		free(reader->complaints[i]);
	stream_close(&reader->stream);
	return error;
}

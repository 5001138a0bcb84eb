// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>

#include "base/units.h"
#include "base/url.h"
#include "input/reader/line.h"
#include "input/reader/reader.h"
#include "input/reader/words.h"
#include "list/arithmetic.h"

void reader_fail_line(struct reader *reader, const char *format, ...)
{
	char message[512];
	va_list arguments;

	if (reader->stream.failed)
		return;
	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	report_error("%s:%u: %s", reader->stream.title, reader->line, message);
	stream_abandon(&reader->stream);
}

bool reader_next_line(struct reader *reader, struct slice *line)
{
	do {
		reader->line = reader->stream.line;
		if (!stream_line(&reader->stream, &reader->text))
			return false;
		*line = slice_trim(reader->text);
	} while (line_is_comment(*line));
	return true;
}

void reader_pass_comments(struct reader *reader, struct slice *line)
{
	*line = slice_trim(*line);
	while (slice_take(line, "/*")) {
		const char *end;

		while (!(end = memmem(line->at, line->len, "*/", 2))) {
			if (stream_line(&reader->stream, line))
				continue;
			reader_fail_line(reader,
					 "this comment is never closed, so the list is truncated; fetch it again");
			*line = slice_of("");
			return;
		}
		reader->line = max(reader->line, reader->stream.line - 1);
		*line = slice_trim(slice_from(*line, end + 2 - line->at));
		reader->text = *line;
	}
}

void reader_skip(struct reader *reader, unsigned int kind)
{
	reader->stats.skipped++;
	if (!reader->skipped[kind].count++)
		reader->skipped[kind].line = reader->line;
}

void reader_skip_rule(struct reader *reader, unsigned int kind, bool allows)
{
	if (reader->role == ROLE_TRAFFIC || (!allows && reader->role != ROLE_ALLOW)) {
		reader_skip(reader, kind);
		return;
	}
	if (reader->skipped[KIND_EXCEPTION].count < READER_COMPLAINTS && !reader->options->quiet)
		report_warning("%s:%u: a filter cannot express this exception, so some of what it frees may stay blocked: '%s'",
			       reader->stream.title, reader->line,
			       reader_excerpt(reader, reader->text).text);
	reader_skip(reader, KIND_EXCEPTION);
}

bool reader_skips_pattern(struct reader *reader, struct slice text, bool allows)
{
	if (reader_key_type(reader) == DAISY_KEY_TEXT || !kind_is_pattern(text))
		return false;
	if (!reader->stray && reader->source && (reader->role != ROLE_LIST || reader->source->text))
		reader->stray = xasprintf("%s:%u: '%s' is a pattern or a path; write whole keys",
					  reader->stream.title, reader->line,
					  slice_excerpt(text).text);
	reader_skip_rule(reader, KIND_PATTERN, allows);
	return true;
}

struct excerpt reader_excerpt(const struct reader *reader, struct slice text)
{
	if (reader->source && url_is_echoed(source_location(reader->source), text.at, text.len))
		return (struct excerpt){ "(not shown, as it repeats a part of the URL)" };
	return slice_excerpt(text);
}

void reader_show_complaints(const struct reader *reader)
{
	for (size_t i = 0; i < READER_COMPLAINTS && reader->complaints[i]; i++)
		report_warning("%s", reader->complaints[i]);
}

void reader_refuse_page(struct reader *reader, struct slice text)
{
	static const char *const tags[] = { "<!doctype", "<html", "<head", "<body" };

	for (size_t i = 0; i < ARRAY_SIZE(tags); i++)
		if (slice_starts(text, tags[i]))
			reader_fail(reader,
				    "this is a web page (HTML), not a list; use the address of the raw file, and check that the feed is up");
}

/* "[whitelist]", "allow:" or Privoxy's "{-block}". To skip that line would list all below it. */
static bool heads_exceptions(struct slice line)
{
	if (!word_take_any(&line, WORDS("[", "{")) && !slice_take_end(&line, ":"))
		return false;
	line = slice_trim(slice_head(line, slice_find_any(line, "]}")));
	return slice_is(line, "-block") || title_role(line) == TITLE_IF_ALLOWED;
}

/* "Whitelist" or "== Exceptions ==". At the top, that would be the title of the whole list. */
static bool starts_second_part(const struct reader *reader, struct slice line)
{
	while (slice_starts_with_any(line, "[=-* "))
		line = slice_from(line, 1);
	line = slice_trim(slice_head(line, slice_find_any(line, "]=*:")));
	return reader->stats.accepted &&
	       (title_role(line) == TITLE_IF_ALLOWED ||
		word_is(line, "allowed_ips", "allowed ips", "trusted", "exceptions", "exclusions",
			"exclude", "excluded", "do not block"));
}

void reader_reject(struct reader *reader, const char *reason)
{
	struct slice text = slice_trim(reader->text);
	u64 number = reader->stats.rejected++;

	if (reader->stream.failed)
		return;
	if (reader->role == ROLE_LIST &&
	    (heads_exceptions(text) || starts_second_part(reader, text))) {
		reader_fail_line(reader,
				 "'%s' heads keys that are not to be listed; move them to a file for --allow",
				 slice_excerpt(text).text);
		return;
	}
	if (number < READER_COMPLAINTS)
		reader->complaints[number] = xasprintf("%s:%u: %s: '%s'", reader->stream.title,
						       reader->line, reason,
						       reader_excerpt(reader, text).text);
	reader_refuse_page(reader, slice_starts(text, "<?xml") ? slice_of("<html") : text);
	/* No list within the limits could make up for this many. */
	if (number > INPUT_ENTRIES_MAX / 100) {
		reader_show_complaints(reader);
		reader_fail(reader, "too many bad lines; is this a list?");
	}
}

/* Whether @key, which ends the file, is a likely start of the kind of key that came before it. */
static bool looks_cut(const struct reader *reader, struct slice key)
{
	const struct entry *entry = &reader->entry;
	u32 len = entry->key.len;

	if (!reader->stats.accepted)
		return false;
	switch (reader_key_type(reader)) {
	case DAISY_KEY_IP:
		/* What is left of 255. */
		if (entry->is_range && entry->key.form == DAISY_FORM_IP4)
			return reader->has_round_end &&
			       (slice_take_end(&key, ".2") || slice_take_end(&key, ".25"));
		return reader->ranges == reader->stats.accepted && !slice_has(key, '/') &&
		       !entry->is_range && !(u8)address_number(&entry->key).low;
	case DAISY_KEY_DOMAIN:
		return !reader->takes_any_word && !slice_starts_with_any(key, "*.") &&
		       !memchr(entry->key.bytes, '.', len);
	case DAISY_KEY_HEX:
		/* MD5, SHA-1 and SHA-256 are often mixed. */
		return len < reader->previous_len && len != 16 && len != 20 && len != 32;
	default:
		return false;
	}
}

/* Returns NULL, or why @key is not one of the wanted type. */
static const char *parse(struct entry *entry, enum daisy_key_type type, struct slice key)
{
	const char *reason;
	struct slice inner;

	reason = entry_parse(entry, type, key.at, key.len);
	/* Empty text can be looked up, but no list means to hold it. */
	if (!reason && !key.len)
		return "the key is empty";
	/* An MD5 digest or AS64496 would pass for a name of one label. */
	if (!reason && type == DAISY_KEY_DOMAIN && !slice_has(key, '.') &&
	    kind_of(key) != KIND_NONE)
		return "not a domain";
	if (!reason || type == DAISY_KEY_TEXT)
		return reason;

	inner = kind_unwrap(kind_host_of_site(key), type);
	if (inner.len < key.len && kind_is(inner, type))
		return entry_parse(entry, type, inner.at, inner.len);
	return reason;
}

/* A resolver's rules are full of names. Where addresses stand, a name is meant to be looked up. */
static void note_stray(struct reader *reader, struct slice key, unsigned int kind)
{
	bool is_host = kind == DAISY_KEY_DOMAIN && reader_key_type(reader) == DAISY_KEY_IP;

	if (reader->stray || !reader->source || !(is_host || reader->source->text))
		return;
	if (word_is(slice_of(reader->line_format_name ?: reader->format_name), "hosts", "adblock",
		    "dnsmasq", "unbound", "bind", "rpz", "clash", "geosite"))
		return;
	reader->stray = xasprintf("%s:%u: '%s' is %s", reader->stream.title, reader->line,
				  slice_excerpt(key).text,
				  is_host ?
					  "a host name, which is not looked up; write its address" :
					  "another kind of key; check --key");
}

bool reader_parse(struct reader *reader, struct slice key)
{
	enum daisy_key_type type = reader_key_type(reader);
	const char *reason;
	unsigned int kind;

	/* Wildcard lists put a star before the addresses among their names too. */
	if (type != DAISY_KEY_TEXT && key.len && *key.at == '*' &&
	    slice_has(slice_from(key, 2), '.'))
		slice_take(&key, "*.");
	reason = parse(&reader->entry, type, key);
	if (!reason && reader_ends_with(reader, key) && looks_cut(reader, key)) {
		reader_reject(reader, "the last line looks cut off; if it is whole, end it");
		return false;
	}
	if (!reason)
		return true;
	if (reason == entry_too_long[type]) {
		reader_fail_line(reader, "%s, and this one is longer; remove it", reason);
		return false;
	}
	kind = kind_of(key);
	if (kind == KIND_NONE && reader_skips_pattern(reader, key, false))
		return false;
	if (kind == KIND_NONE || kind == type) {
		reader_reject(reader, reason);
		return false;
	}
	note_stray(reader, key, kind);
	reader_skip(reader, kind);
	return false;
}

/* Returns NULL, or why @key, though it could be a name, is taken for none. */
static const char *doubt_name(const struct reader *reader, struct slice key)
{
	bool is_title = !reader->words_from || reader->line < reader->words_from;

	if (reader->takes_any_word || reader->role == ROLE_TRAFFIC)
		return NULL;
	if (slice_has(key, '.'))
		return is_title && kind_is_file_name(key) ? "a file's name, not a domain" : NULL;
	if (is_title || (*key.at >= 'A' && *key.at <= 'Z') ||
	    word_is(key, "null", "none", "nan", "localhost"))
		return "a word, not a domain; write a top-level domain as *.zip";
	return NULL;
}

bool reader_parse_unmarked(struct reader *reader, struct slice key)
{
	const char *reason;

	if (!reader_parse(reader, key))
		return false;
	reason = reader_key_type(reader) == DAISY_KEY_DOMAIN ? doubt_name(reader, key) : NULL;
	if (reason)
		reader_reject(reader, reason);
	return !reason;
}

bool reader_join(struct reader *reader, struct slice start, char joint, struct slice end)
{
	const char *reason;

	if (reader_key_type(reader) != DAISY_KEY_IP) {
		reader_skip(reader, DAISY_KEY_IP);
		return false;
	}
	reason = entry_join(&reader->entry, start, joint, end);
	if (reason)
		reader_reject(reader, reason);
	return !reason;
}

bool reader_parse_kind(struct reader *reader, struct slice key, unsigned int kind)
{
	if (kind == reader_key_type(reader))
		return reader_parse(reader, key);
	reader_skip(reader, kind);
	return false;
}

bool reader_lasts_until(struct reader *reader, u64 time)
{
	if (reader->role == ROLE_TRAFFIC)
		return true;
	if (time > reader->now)
		input_stats_end_by(&reader->stats, time);
	else
		reader_skip(reader, KIND_ENDED);
	return time > reader->now;
}

/* RouterOS writes the hours, minutes and seconds as a clock does. */
static bool read_timeout(struct slice text, u64 *milliseconds)
{
	const char *units = slice_count(text, ':') == 2 ? "hm" : "";
	char plain[48] = "";
	size_t len = 0;

	if (text.len > sizeof(plain) - 2)
		return false;
	for (size_t i = 0; i < text.len; i++)
		if (text.at[i] != ' ')
			plain[len++] = (char)(text.at[i] == ':' && *units ? *units++ : text.at[i]);
	if (len && is_digit(plain[len - 1]))
		plain[len] = 's';
	return parse_milliseconds(plain, milliseconds);
}

bool reader_lasts_for(struct reader *reader, struct slice timeout, bool is_ban)
{
	const struct source *source = reader->source;
	u64 seconds = 0;

	if (timeout.len && !word_is(timeout, "never", "none") && !read_timeout(timeout, &seconds)) {
		reader_reject(reader, "the timeout is no length of time");
		return false;
	}
	seconds = min_t(u64, seconds / 1000 + !!(seconds % 1000), U32_MAX / 2);
	if (!seconds)
		return true;
	if (!is_ban || !reader->options->keeps_timeouts || reader->role != ROLE_LIST ||
	    source_is_download(source))
		return reader_lasts_until(reader,
					  (source && source->since ? source->since : reader->now) +
						  seconds);
	reader->entry.timeout = seconds;
	return true;
}

static void hand_on(struct entry *entry, void *context)
{
	struct reader *reader = context;

	if (!(reader->fields & ENTRY_WEIGHT))
		entry->weight = -1;
	if (!reader->stream.failed && reader->visit(entry, reader->context))
		stream_abandon(&reader->stream);
}

static void refuse_held(struct entry *entry, void *context)
{
	struct reader *reader = context;

	reader->stats.accepted--;
	reader->line = entry->line;
	reader->text = (struct slice){ (const char *)entry->key.bytes, entry->key.len };
	reader_reject(reader, "an exception above this name keeps it from being listed");
}

static void drop_held(u32 line, void *context)
{
	struct reader *reader = context;

	reader->stats.accepted--;
	swap(reader->line, line);
	reader_skip(reader, KIND_VOID);
	reader->line = line;
}

void reader_release(struct reader *reader)
{
	const struct precedence_outcome outcome = { hand_on, refuse_held, drop_held, reader };

	reader->held.is_contested &= !reader->stream.failed;
	precedence_finish(&reader->held, reader_key_type(reader), &outcome);
	reader->has_released = true;
}

static void hold(struct reader *reader, struct rule rule)
{
	struct precedence *held = &reader->held;

	precedence_add(held, &reader->entry, rule);
	if (held->count == READER_HELD_MAX && !reader->holds_all && !held->is_contested)
		reader_release(reader);
	else if (held->count > INPUT_ENTRIES_MAX || held->log.size > INPUT_SIZE_MAX)
		reader_fail_line(reader, "over the limit of %u keys, or of %llu GiB of them",
				 INPUT_ENTRIES_MAX, INPUT_SIZE_MAX >> 30);
}

/* Nothing can lie within one key, so an exception for it is right whatever came before. */
static void overrule_released(struct reader *reader)
{
	if (reader->entry.is_range)
		reader_fail_line(reader,
				 "'%s' exempts a range after more than %d entries, some of which it may not mean; move it to the top, or to a file for --allow",
				 slice_excerpt(reader->text).text, READER_HELD_MAX);
	reader->entry.is_exception = true;
	hand_on(&reader->entry, reader);
}

void reader_apply(struct reader *reader, struct rule rule)
{
	struct entry *entry = &reader->entry;

	if ((entry->is_range && reader->role == ROLE_TRAFFIC && !reader->protects) ||
	    (rule.action == RULE_BLOCK && reader->role == ROLE_ALLOW)) {
		reader_skip(reader, KIND_UNCHOSEN);
		return;
	}
	if (entry->is_range && !reader->options->force_feed && !entry_prefix_length(entry))
		reader_fail_line(reader,
				 "'%s' is a /0, which covers every address; remove it, or give --force=feed",
				 slice_excerpt(reader->text).text);
	entry->line = reader->line;
	entry->is_exception = rule_allows(rule.action) || rule.undo;
	reader->stats.accepted++;
	reader->ranges += entry->is_range;
	reader->has_round_end |= entry->is_range && (u8)entry->last.ip4 == U8_MAX;
	reader->previous_len = entry->key.len;

	if (!reader->has_released && reader->role != ROLE_TRAFFIC && !entry->is_traffic)
		hold(reader, rule);
	else if (entry->is_exception && reader->role == ROLE_LIST)
		overrule_released(reader);
	else
		hand_on(entry, reader);
}

void reader_accept(struct reader *reader)
{
	reader_apply(reader, (struct rule){});
}

void reader_obey(struct reader *reader, enum verdict verdict)
{
	static const struct rule rules[] = {
		[VERDICT_BLOCK] = { RULE_BLOCK },
		[VERDICT_ALLOW] = { RULE_ALLOW },
		[VERDICT_UNDO] = { .undo = UNDO_EARLIER },
	};

	/* Whatever a firewall did with them, these were senders. */
	if (reader->role == ROLE_TRAFFIC)
		verdict = VERDICT_NONE;
	reader->verdicts += verdict > VERDICT_BLOCK;
	if (verdict == VERDICT_VOID)
		reader_skip(reader, KIND_VOID);
	else
		reader_apply(reader, rules[verdict]);
}

void reader_rule(struct reader *reader, struct slice key, enum daisy_scope scope, struct rule rule)
{
	if ((rule_allows(rule.action) && reader_skips_pattern(reader, key, true)) ||
	    !reader_parse(reader, key))
		return;
	if (reader_key_type(reader) == DAISY_KEY_DOMAIN)
		reader->entry.key.scope = scope;
	reader_apply(reader, rule);
}

void reader_list(struct reader *reader, struct slice key, enum daisy_scope scope)
{
	reader_rule(reader, key, scope, (struct rule){});
}

bool reader_selects(struct reader *reader, field_getter *get, const void *record)
{
	bool is_selected = true, is_sound = true;

	for (size_t i = 0; i < reader->options->where.count; i++) {
		struct condition *condition = &reader->conditions[i];
		int result = condition_test(condition, get(condition, record));

		is_selected &= result != 0;
		is_sound &= result >= 0;
	}
	if (!is_selected)
		reader->unselected++;
	else if (!is_sound)
		reader_reject(reader, "--where compares a column that holds no number");
	return is_selected && is_sound;
}

bool reader_chooses_by(const struct reader *reader, struct slice title)
{
	for (size_t i = 0; i < reader->options->where.count; i++)
		if (condition_rate_title(&reader->conditions[i], title))
			return true;
	return false;
}

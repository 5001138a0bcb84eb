/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading one source. A format walks the stream, and says of each thing that it
 * finds whether it is accepted, skipped or rejected. After an error the stream
 * has ended and failed, so a format needs no error paths of its own.
 */
#ifndef DAISY_INPUT_READER_READER_H
#define DAISY_INPUT_READER_READER_H

#include "base/report.h"
#include "input/reader/address.h"
#include "input/reader/filled.h"
#include "input/reader/kind.h"
#include "input/reader/options.h"
#include "input/reader/precedence.h"
#include "input/reader/verdict.h"
#include "input/reader/where.h"
#include "input/source/stream.h"

#define READER_COMPLAINTS 5
/* Rows that are looked at to tell a format, a delimiter or a column. */
#define SAMPLE_ROWS 200
/* Entries that are held back in case an exception follows, unless the format holds all. */
#define READER_HELD_MAX 16384

enum reader_role {
	ROLE_LIST,
	ROLE_ALLOW,
	ROLE_TRAFFIC,
};

/* Where a hosts file or a resolver's configuration sends its names: see sinkhole.h. */
struct sinkhole {
	struct daisy_ip6 address; /* the one that most lines have, if there is one */
	int lead;
	bool has_nowhere;
	bool has_looked_ahead;
	bool zone_takes_data; /* one of Unbound's so far answers from its local data */
	bool zone_hides_data; /* and one does not */
};

struct skipped {
	u64 count;
	u32 line; /* of the first */
};

struct reader {
	/* The caller sets these, and zeros the rest. */
	const struct input_options *options;
	enum reader_role role;
	bool protects; /* as ROLE_TRAFFIC, but it takes ranges too */
	const struct source *source; /* may be NULL */
	unsigned int fields; /* ENTRY_VALUE and the like: what each key must come with */
	entry_visitor *visit;
	void *context;

	struct stream stream;
	const struct format *format;
	const char *format_name; /* for messages */
	const char *line_format_name; /* that of the line in hand, if lines speak for themselves */
	bool is_format_named; /* by --format, and not recognised */
	struct condition *conditions; /* one for each of @options->where */
	u64 now;

	u32 line; /* where the thing in hand starts */
	struct slice text; /* and what to quote if it is rejected */
	struct entry entry;

	struct precedence held;
	bool holds_all;
	bool has_released; /* entries were handed on, which no later line can undo or outrank */
	u32 rules; /* that were ranked by their place */
	struct sinkhole sinkhole;
	struct filled filled;

	/* A name of one label may be a top-level domain, or a mere word. */
	bool takes_any_word;
	u32 words_from; /* the first line below the titles; 0 if words are never names */

	struct input_stats stats;
	u64 ranges; /* among the accepted */
	bool has_round_end; /* one of them ended in .255 */
	u32 previous_len; /* of the key last accepted */
	u64 unselected; /* records that --where left out */
	u64 verdicts; /* records with a word that kept their key from being listed */
	struct skipped skipped[KINDS];
	char *complaints[READER_COMPLAINTS];
	char *stray; /* the place of the first key of another kind that may be a mistake */
};

static inline enum daisy_key_type reader_key_type(const struct reader *reader)
{
	return reader->options->key_type;
}

#define reader_fail(reader, format, ...)                                     \
	(report_error("%s: " format, (reader)->stream.title, ##__VA_ARGS__), \
	 stream_abandon(&(reader)->stream))

/* The same with the line in hand. After an earlier error it says nothing. */
void __printf(2, 3) reader_fail_line(struct reader *reader, const char *format, ...);

/* Take the next line that is neither blank nor a comment, trimmed. */
bool reader_next_line(struct reader *reader, struct slice *line);

/* Pass over the comments in C's style that *@line starts with, which may end on a later line. */
void reader_pass_comments(struct reader *reader, struct slice *line);

/* Put @key in @reader->entry; or skip or reject it, and return false. */
bool reader_parse(struct reader *reader, struct slice key);

/* The same for a key that no syntax marks as one, so that it may be a title or a word. */
bool reader_parse_unmarked(struct reader *reader, struct slice key);

/* The same for a range in two parts: see address_join(). */
bool reader_join(struct reader *reader, struct slice start, char joint, struct slice end);

/* Whether nothing follows @text, not even a line end. */
static inline bool reader_ends_with(const struct reader *reader, struct slice text)
{
	return !reader->stream.window.len && reader->stream.ended &&
	       text.at + text.len == reader->stream.window.at;
}

/* A script's timeouts start again at each run, and a download stands for a run at each refresh. */
static inline bool reader_renews_scripts(const struct reader *reader)
{
	return reader->source && source_is_download(reader->source);
}

/* Whether an entry that ends at @time is still in force. If not, it is skipped. */
bool reader_lasts_until(struct reader *reader, u64 time);

/*
 * The same for @reader->entry with a timeout such as 600, 1h30m or 1d02:00:00; if
 * that is empty or 0, it stays. With @is_ban, the timeout may go with the entry.
 */
bool reader_lasts_for(struct reader *reader, struct slice timeout, bool is_ban);

/* Hand on @reader->entry: as listed, by a rule, or by what its record says of it. */
void reader_accept(struct reader *reader);
void reader_apply(struct reader *reader, struct rule rule);
void reader_obey(struct reader *reader, enum verdict verdict);

/* For the fast paths: take the stream's next line, of @len bytes, which lists @prefix. */
static inline void reader_accept_ip4_line(struct reader *reader, struct ip4_prefix prefix,
					  size_t len)
{
	reader->line = reader->stream.line;
	stream_take(&reader->stream, len + 1, 1);
	entry_clear(&reader->entry);
	reader->entry.key.ip4 = prefix.first;
	reader->entry.last.ip4 = prefix.last;
	reader->entry.is_range = prefix.first != prefix.last;
	reader_accept(reader);
}

/* Parse and hand on at once. @scope counts only for domains. */
void reader_list(struct reader *reader, struct slice key, enum daisy_scope scope);
void reader_rule(struct reader *reader, struct slice key, enum daisy_scope scope, struct rule rule);

/* For a format that states each key's @kind: parse @key if that is the wanted one, or skip it. */
bool reader_parse_kind(struct reader *reader, struct slice key, unsigned int kind);

/* For a format in which any line may overrule an earlier one. It costs memory. */
static inline void reader_hold_all(struct reader *reader)
{
	reader->holds_all = true;
}

/* Hand on what was held back. */
void reader_release(struct reader *reader);

void reader_skip(struct reader *reader, unsigned int kind);
/* For a rule that a filter cannot follow. If it @allows, that is worth a warning. */
void reader_skip_rule(struct reader *reader, unsigned int kind, bool allows);
/* Skip @text if it is a pattern, and tell whether it was. */
bool reader_skips_pattern(struct reader *reader, struct slice text, bool allows);
void reader_reject(struct reader *reader, const char *reason);

/* The value in @record of the column that @condition names; empty if it has none. */
typedef struct slice field_getter(struct condition *condition, const void *record);

/* Whether @record meets every condition of --where. If not, it is counted or rejected. */
bool reader_selects(struct reader *reader, field_getter *get, const void *record);

/* Only a name can be mistaken for a file's. */
static inline enum title_role reader_title_role(const struct reader *reader, struct slice title)
{
	enum title_role role = title_role(title);

	return role == TITLE_KIND && reader_key_type(reader) != DAISY_KEY_DOMAIN ? TITLE_CLASS :
										   role;
}

/* Whether --where chooses by the column with @title, which then gives no verdict. */
bool reader_chooses_by(const struct reader *reader, struct slice title);

/* slice_excerpt(), unless the server has put a part of its own URL into @text. */
struct excerpt reader_excerpt(const struct reader *reader, struct slice text);

/* Warn of the first few bad lines. */
void reader_show_complaints(const struct reader *reader);

/* Fail the reader if @text starts a web page. */
void reader_refuse_page(struct reader *reader, struct slice text);

#endif

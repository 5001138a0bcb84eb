// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lines are gathered while input is at hand, and sent before each wait for more.
 * So a single line takes effect at once, and a flood goes in large requests.
 */
#include "base/report.h"
#include "base/units.h"
#include "daisyctl/ban/follow.h"
#include "host/kernel.h"
#include "inspect/keys.h"

/* A range is several entries, which stand or fall together. */
struct waiting_line {
	size_t number;
	size_t first;
	size_t end;
};

struct stream {
	struct live_change *change;
	enum daisy_key_type type;
	struct entry_list list;
	struct buffer lines; /* struct waiting_line */
	bool left_out;
};

static int leave_out(const struct key_line *line, const char *reason, void *context)
{
	struct stream *stream = context;

	key_refuse(line, reason);
	stream->left_out = true;
	return 0;
}

/* Cut the last field off @key, and return it. A text key may hold any separator but a tab. */
static struct slice take_time(struct slice *key, enum daisy_key_type type)
{
	size_t mark = slice_find_last(*key, type == DAISY_KEY_TEXT ? "\t" : " \t,;");
	struct slice time = slice_from(*key, mark + 1);

	key->len = mark;
	if (type != DAISY_KEY_TEXT && !slice_take_end(key, ","))
		slice_take_end(key, ";");
	return time;
}

static const char *read_time(struct slice text, __u64 *milliseconds)
{
	char copy[64] = "";
	u64 time;

	if (text.len < sizeof(copy) && !slice_has(text, '\0'))
		memcpy(copy, text.at, text.len);
	if (!parse_milliseconds(copy + (*copy == '-'), &time))
		return "what follows the key is no time such as 90s or 3h59m58.5s";
	if (!time || *copy == '-')
		return "its time is over already";
	if (time > LIVE_SECONDS_MAX * 1000)
		return "a time is at most 100y; leave it out for an entry that stays";
	*milliseconds = time;
	return NULL;
}

static const char *read_line(struct stream *stream, struct slice line)
{
	struct daisy_entry like = stream->change->like;
	struct slice key = line, time = take_time(&key, stream->type);
	const char *wrong;

	/* An address may have blanks in it too: "192.0.2.0 / 24". */
	if (!time.len || stream->type != DAISY_KEY_TEXT) {
		struct entry parsed;

		wrong = entry_list_parse(&stream->list, stream->type, line.at, line.len, &like);
		if (!wrong || !time.len || entry_parse(&parsed, stream->type, key.at, key.len))
			return wrong;
	}
	/* So that one stream can serve ban and forget. */
	if (stream->change->command == DAISY_CMD_LIVE_ADD) {
		wrong = read_time(time, &like.timeout_ms);
		if (wrong)
			return wrong;
	}
	return entry_list_parse(&stream->list, stream->type, key.at, key.len, &like);
}

static int take_line(const struct key_line *line, void *context)
{
	struct stream *stream = context;
	struct waiting_line waiting = { line->number, stream->list.count };
	const char *wrong = read_line(stream, (struct slice){ line->text, line->len });

	if (wrong)
		return leave_out(line, wrong, stream);
	waiting.end = stream->list.count;
	buffer_append(&stream->lines, &waiting, sizeof(waiting));
	return 0;
}

/* Whether other lines may fare better. */
static bool is_about_entries(int err)
{
	return err == -EINVAL || err == -ENOSPC || err == -EDQUOT || err == -ENOMEM;
}

/* Halve what is refused until the lines at fault are found. The guard explains itself once. */
static int send_lines(struct stream *stream, const struct waiting_line *lines, size_t count,
		      bool explained)
{
	const struct daisy_entry *entries = stream->list.entries + lines->first;
	size_t entry_count = lines[count - 1].end - lines->first;
	struct messages refusal = {};
	bool guarded;
	int err = 0;

	messages_collect(&refusal);
	guarded = live_change_guard(stream->change, entries, entry_count);
	messages_stop(&refusal);
	if (!explained)
		messages_pass_on(&refusal);
	messages_free(&refusal);
	if (!guarded)
		err = live_change_send(stream->change, entries, entry_count);
	if (!guarded && !is_about_entries(err))
		return kernel_check(err);
	if (count > 1)
		return send_lines(stream, lines, count / 2, true) ?:
			       send_lines(stream, lines + count / 2, count - count / 2, true);

	report_error("standard input:%zu: left out: %s", lines->number,
		     guarded ? "the guard lockout refuses it" : daisy_client_error(kernel()));
	stream->left_out = true;
	return 0;
}

static int send_waiting(void *context)
{
	struct stream *stream = context;
	struct daisy_status *status = &stream->change->status;
	size_t count = stream->lines.size / sizeof(struct waiting_line);
	char name[DAISY_NAME_SIZE];
	int err;

	if (!count)
		return 0;
	/* A stream can run for months, while the attachments that the guard goes by change. */
	err = filter_status_loaded(memcpy(name, status->name, sizeof(name)), status);
	if (!err && status->image.header.key_type != stream->type)
		err = fail("'%s' was reloaded with another type of key", name);
	if (!err)
		err = send_lines(stream, (struct waiting_line *)stream->lines.data, count, false);
	entry_list_free(&stream->list);
	stream->lines.size = 0;
	return err;
}

int live_change_follow(struct live_change *change, char *const *operands)
{
	struct stream stream = { change, change->status.image.header.key_type };
	struct key_reader reader = { stream.type, take_line, send_waiting, &stream, leave_out };
	int err = keys_read(&reader, operands);

	err |= send_waiting(&stream);
	buffer_free(&stream.lines);
	return err || stream.left_out ? -1 : 0;
}

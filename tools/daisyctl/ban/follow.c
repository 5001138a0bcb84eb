// SPDX-License-Identifier: GPL-2.0-only
/*
 * Lines are gathered while input is at hand, and sent before each wait for more.
 * So a single line takes effect at once, and a flood goes in large requests.
 * Each request is written to the state folder at once, and synced within a second.
 */
#include <poll.h>
#include <time.h>
#include <unistd.h>

#include "base/report.h"
#include "base/units.h"
#include "daisyctl/ban/follow.h"
#include "host/kernel.h"
#include "inspect/keys.h"

#define SYNC_DELAY_MS 900

struct stream {
	struct live_change *change;
	enum daisy_key_type type;
	struct live_keys waiting;
	u64 sync_at_ms; /* 0 while all is on the disk */
};

static int leave_out(const struct key_line *line, const char *reason, void *context)
{
	struct stream *stream = context;

	key_refuse(line, reason);
	stream->change->fell_short = true;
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

		wrong = entry_list_parse(&stream->waiting.list, stream->type, line.at, line.len,
					 &like);
		if (!wrong || !time.len || entry_parse(&parsed, stream->type, key.at, key.len))
			return wrong;
	}
	/* So that one stream can serve ban and forget. */
	if (stream->change->command == DAISY_CMD_LIVE_ADD) {
		wrong = read_time(time, &like.timeout_ms);
		if (wrong)
			return wrong;
	}
	return entry_list_parse(&stream->waiting.list, stream->type, key.at, key.len, &like);
}

static int take_line(const struct key_line *line, void *context)
{
	struct stream *stream = context;
	const char *wrong = read_line(stream, (struct slice){ line->text, line->len });

	if (wrong)
		return leave_out(line, wrong, stream);
	live_keys_end_key(&stream->waiting, line->number);
	return 0;
}

/* Whether other lines may fare better. */
static bool is_about_entries(int err)
{
	return err == -EINVAL || err == -ENOSPC || err == -EDQUOT || err == -ENOMEM;
}

/* Halve what is refused until the lines at fault are found. The guard explains itself once. */
static int send_lines(struct stream *stream, const struct live_key *lines, size_t count,
		      bool explained)
{
	const struct daisy_entry *entries = stream->waiting.list.entries + lines->first;
	size_t entry_count = lines[count - 1].first + lines[count - 1].count - lines->first;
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

	report_error("standard input:%zu: left out: %s", lines->line,
		     guarded ? "the guard lockout refuses it" : daisy_client_error(kernel()));
	stream->change->fell_short = true;
	return 0;
}

static int send_waiting(struct stream *stream)
{
	struct daisy_status *status = &stream->change->status;
	struct live_keys *waiting = &stream->waiting;
	char name[DAISY_NAME_SIZE];
	int err;

	if (!waiting->count)
		return 0;
	/* A stream can run for months, while the attachments that the guard goes by change. */
	memcpy(name, status->name, sizeof(name));
	/* The first request after a restart of the module fails, and the next connects anew. */
	err = daisy_client_get(kernel(), name, status) ? filter_status_loaded(name, status) :
							 filter_require_image(status);
	if (!err && status->image.header.key_type != stream->type)
		err = fail("'%s' was reloaded with another type of key", name);
	err = err ?: live_change_sift(stream->change, waiting, waiting->count);
	if (!err && waiting->count)
		err = send_lines(stream, waiting->keys, waiting->count, false);
	live_keys_free(waiting);
	return err;
}

static u64 monotonic_ms(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000ULL + now.tv_nsec / 1000000;
}

/* Returns early if more input comes before the time is up. */
static void sync_in_time(struct stream *stream)
{
	struct pollfd input = { STDIN_FILENO, POLLIN };
	const u64 now = monotonic_ms();

	if (!stream->change->needs_sync)
		return;
	stream->sync_at_ms = stream->sync_at_ms ?: now + SYNC_DELAY_MS;
	if (now < stream->sync_at_ms && poll(&input, 1, stream->sync_at_ms - now) > 0)
		return;
	live_change_sync(stream->change);
	stream->sync_at_ms = 0;
}

static int before_waiting(void *stream)
{
	if (send_waiting(stream))
		return -1;
	sync_in_time(stream);
	return 0;
}

int live_change_follow(struct live_change *change, char *const *operands)
{
	struct stream stream = { change, change->status.image.header.key_type };
	struct key_reader reader = { stream.type, take_line, before_waiting, &stream, leave_out };
	int err = keys_read(&reader, operands);

	return err | send_waiting(&stream);
}

// SPDX-License-Identifier: GPL-2.0-only
#include <stdint.h>
#include <unistd.h>

#include "base/report.h"
#include "input/source/stream.h"

#define CHUNK_SIZE (64U << 10)
/* Two bytes of UTF-16 become three at most. */
#define DECODED_SIZE(size) ((size) / 2 * 3)
#define BUFFER_SIZE (4 * (size_t)INPUT_LINE_MAX)

void stream_abandon(struct stream *stream)
{
	stream->failed = true;
	stream->ended = true;
	stream->window.len = 0;
}

static ssize_t read_stdin(struct stream *stream, char *data, size_t room)
{
	ssize_t got;

	if (stream->before_wait && stream->before_wait(stream->context))
		return -1;
	do
		got = read(STDIN_FILENO, data, room);
	while (got < 0 && errno == EINTR);
	return got < 0 ? fail("cannot read standard input: %m") : got;
}

/* Fill the chunk behind the @held bytes that it has. */
static struct slice read_chunk(struct stream *stream, size_t held)
{
	size_t room = CHUNK_SIZE - held;
	ssize_t got = stream->unpacker ? unpack_read(stream->unpacker, stream->chunk + held, room) :
					 read_stdin(stream, stream->chunk + held, room);

	stream->ended = stream->unpacker ? got < (ssize_t)room : !got;
	if (got < 0)
		stream_abandon(stream);
	return (struct slice){ stream->chunk, got < 0 ? 0 : held + got };
}

static void read_first_chunk(struct stream *stream)
{
	stream->buffer = xreallocarray(NULL, BUFFER_SIZE + CHUNK_SIZE, 1);
	stream->chunk = stream->buffer + BUFFER_SIZE;
	/* Enough to tell how lines end. */
	do
		stream->window = read_chunk(stream, stream->window.len);
	while (!stream->ended && stream->window.len < CHUNK_SIZE &&
	       !slice_has(stream->window, '\n') &&
	       slice_find(stream->window, '\r') + 1 >= stream->window.len);
}

int stream_open(struct stream *stream, struct source *source)
{
	*stream = (struct stream){ .title = source_title(source), .line = 1 };
	stream->unpacker = unpack_open(source);
	if (!stream->unpacker)
		return -1;
	read_first_chunk(stream);
	return stream->failed ? -1 : 0;
}

void stream_open_stdin(struct stream *stream, int (*before_wait)(void *context), void *context)
{
	*stream = (struct stream){ "standard input", .line = 1, .before_wait = before_wait,
				   .context = context };
	read_first_chunk(stream);
}

void stream_open_bytes(struct stream *stream, const char *title, struct slice bytes)
{
	bool may_grow = slice_starts_with_any(bytes, "\xfe\xff");

	*stream = (struct stream){ title, bytes, .line = 1, .ended = true };
	stream->buffer = xreallocarray(NULL, may_grow ? DECODED_SIZE(bytes.len) : bytes.len, 1);
	stream->chunk = stream->buffer;
}

void stream_close(struct stream *stream)
{
	if (stream->unpacker)
		unpack_close(stream->unpacker);
	if (stream->is_utf16)
		iconv_close(stream->decoder);
	free(stream->buffer);
}

/* A character that the chunk cuts in two waits in @stream->chunk for its other half. */
static size_t decode(struct stream *stream, char *out, struct slice chunk)
{
	char *in = (char *)chunk.at;
	size_t size = DECODED_SIZE(chunk.len), room = size;

	if (iconv(stream->decoder, &in, &chunk.len, &out, &room) == (size_t)-1 &&
	    (errno != EINVAL || stream->ended)) {
		report_error("%s: the UTF-16 is damaged or cut short; save it again",
			     stream->title);
		stream_abandon(stream);
		return 0;
	}
	stream->undecoded = chunk.len;
	memmove(stream->chunk, in, chunk.len);
	return size - room;
}

/* Turn CRLF and CR into LF where they stand, and return the new length. */
static size_t unify_line_ends(struct stream *stream, char *text, size_t len)
{
	size_t kept = 0;

	if (stream->keeps_cr || (!stream->after_cr && !memchr(text, '\r', len)))
		return len;
	for (size_t i = 0; i < len; i++) {
		char c = text[i];

		if (c != '\n' || !stream->after_cr)
			text[kept++] = (char)(c == '\r' ? '\n' : c);
		stream->after_cr = c == '\r';
	}
	return kept;
}

/* Add @chunk to the window, which starts the buffer. */
static void append(struct stream *stream, struct slice chunk)
{
	char *end = stream->buffer + stream->window.len;
	size_t len = chunk.len;

	if (stream->is_utf16)
		len = decode(stream, end, chunk);
	else
		memcpy(end, chunk.at, len);
	stream->window.len += stream->is_text ? unify_line_ends(stream, end, len) : len;
}

static bool wants_more(const struct stream *stream)
{
	if (stream->ended || stream->window.len + DECODED_SIZE((size_t)CHUNK_SIZE) > BUFFER_SIZE)
		return false;
	return stream->unpacker ||
	       (stream->window.len <= INPUT_LINE_MAX && !slice_has(stream->window, '\n'));
}

void stream_slide(struct stream *stream)
{
	if (stream->unpacker || wants_more(stream))
		stream->window.at = memmove(stream->buffer, stream->window.at, stream->window.len);
	while (wants_more(stream))
		append(stream, read_chunk(stream, stream->undecoded));
}

static int start_decoder(struct stream *stream, const char *encoding)
{
	stream->decoder = iconv_open("UTF-8", encoding);
	stream->is_utf16 = (intptr_t)stream->decoder != -1;
	if (!stream->is_utf16)
		return fail("%s: this system cannot convert UTF-16; save it as UTF-8",
			    stream->title);
	return 0;
}

static int take_byte_order_mark(struct stream *stream, struct slice *start)
{
	if (slice_take(start, "\xff\xfe"))
		return start_decoder(stream, "UTF-16LE");
	if (slice_take(start, "\xfe\xff"))
		return start_decoder(stream, "UTF-16BE");
	if (!slice_take(start, "\xef\xbb\xbf") && slice_has(*start, '\0'))
		return fail("%s has NUL bytes and no byte order mark, so it is not text that can be read; save it as UTF-8",
			    stream->title);
	return 0;
}

void stream_start_text(struct stream *stream, bool keep_cr)
{
	struct slice start = stream->window;

	if (stream->failed || take_byte_order_mark(stream, &start)) {
		stream_abandon(stream);
		return;
	}
	stream->is_text = true;
	stream->keeps_cr = keep_cr && slice_has(start, '\n');
	stream->window = (struct slice){ stream->buffer, 0 };
	append(stream, start);
}

bool stream_admits(struct stream *stream, size_t len)
{
	if (len <= INPUT_LINE_MAX)
		return true;
	report_error("%s:%u: the line is over the limit of %u KiB; is this a list?", stream->title,
		     stream->line, INPUT_LINE_MAX >> 10);
	stream_abandon(stream);
	return false;
}

bool stream_line(struct stream *stream, struct slice *line)
{
	struct slice window = stream_peek(stream);

	if (!window.len)
		return false;
	*line = slice_split(&window, '\n');
	if (!stream_admits(stream, line->len))
		return false;
	stream_take(stream, line->len + 1, 1);
	if (line->len && line->at[line->len - 1] == '\r')
		line->len--;
	return true;
}

bool stream_skip_space(struct stream *stream)
{
	while (stream_peek(stream).len) {
		char c = *stream->window.at;

		if (!is_blank(c) && c != '\n' && c != '\r')
			return true;
		stream_take(stream, 1, c == '\n');
	}
	return false;
}

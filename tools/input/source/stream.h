/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A window that slides over a source's text. Whatever the source held, the
 * window shows UTF-8 without a byte order mark, and lines that end in '\n'.
 */
#ifndef DAISY_INPUT_STREAM_H
#define DAISY_INPUT_STREAM_H

#include <iconv.h>

#include "input/source/bounds.h"
#include "input/source/slice.h"
#include "input/source/unpack.h"

struct stream {
	const char *title;
	struct slice window; /* what is read, and not yet taken */
	u32 line; /* of the window's start */
	bool ended; /* nothing follows the window */
	bool failed; /* and that because of an error, which is reported */

	/* Private. */
	struct unpacker *unpacker;
	int (*before_wait)(void *context);
	void *context;
	char *buffer;
	char *chunk;
	size_t undecoded;
	iconv_t decoder;
	bool is_utf16;
	bool is_text;
	bool keeps_cr;
	bool after_cr;
};

/* The window starts with the first bytes as they are, to tell what the source is. */
int stream_open(struct stream *stream, struct source *source);
/* The same for @bytes, which are borrowed. */
void stream_open_bytes(struct stream *stream, const char *title, struct slice bytes);
/*
 * The same for standard input, not unpacked, and waiting for no more than a line.
 * @before_wait, unless NULL, runs before each read. Its failure is the stream's.
 */
void stream_open_stdin(struct stream *stream, int (*before_wait)(void *context), void *context);
void stream_close(struct stream *stream);

/* Decode from here on. @keep_cr leaves CRs to the caller, unless only they end lines. */
void stream_start_text(struct stream *stream, bool keep_cr);

/* After an error that is reported: the stream ends here, and has failed. */
void stream_abandon(struct stream *stream);

void stream_slide(struct stream *stream);

/*
 * The window: more than INPUT_LINE_MAX bytes, or all the rest; after
 * stream_open_stdin(), a line will do. Earlier slices go stale.
 */
static inline struct slice stream_peek(struct stream *stream)
{
	if (unlikely(stream->window.len <= INPUT_LINE_MAX && !stream->ended))
		stream_slide(stream);
	return stream->window;
}

/* Drop @len bytes, of which @lines are line ends. */
static inline void stream_take(struct stream *stream, size_t len, u32 lines)
{
	stream->window = slice_from(stream->window, len);
	stream->line += lines;
}

/* Whether a line of @len bytes is within the limit. If not, the stream fails. */
bool stream_admits(struct stream *stream, size_t len);

/* Take the next line, without its end. False at the end, and after an error. */
bool stream_line(struct stream *stream, struct slice *line);

/* Take white space, and tell whether anything follows. */
bool stream_skip_space(struct stream *stream);

#endif

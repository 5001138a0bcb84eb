/* SPDX-License-Identifier: GPL-2.0-only */
/* Where a list comes from: a file, "-" or an http(s) URL. A pipe can be read only once. */
#ifndef DAISY_INPUT_SOURCE_H
#define DAISY_INPUT_SOURCE_H

#include <stdio.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "base/options.h"
#include "query/hash.h"

#define SOURCE_DIGEST_SIZE 17

enum source_role {
	SOURCE_LIST,
	SOURCE_ALLOW,
	SOURCE_TRAFFIC,
	SOURCE_WEIGHTS,
	SOURCE_PROTECT,
};

/* What holds for one source alone. NULL leaves it to the filter's options. */
struct source_reading {
	const char *member; /* a pattern for the file to take out of an archive */
	const char *format;
	const char *column;
	const char *value_column;
	struct text_list where; /* besides the filter's */
	bool is_of_hosts; /* its names stand for themselves, and for nothing below them */
};

/* What a source lists, before merging. Of a download, what its own exceptions leave. */
struct source_size {
	u64 entries;
	double addresses4;
	double addresses6;
};

/* Only @name is required; leave the rest zero. */
struct source {
	const char *name; /* for messages and images */
	const char *location; /* the path or URL, with its secrets, if @name is not that */
	const char *copy; /* a file to read in its place, such as a cached download */
	FILE *download; /* or one without a name, which is borrowed; it may become @copy */
	const char *text; /* the lines of "entry =", read from here unless there is a @copy */
	const char *host; /* of "resolve =": its addresses are downloaded from the DNS */
	bool was_download; /* for a @copy that is read again, and no longer has its origin */
	u64 since; /* when these bytes first came, which their timeouts count from; 0 for now */
	enum source_role role;
	struct source_reading reading;

	/* A feed is one source for each of its files. */
	const char *feed; /* "feed:NAME" as it was given, or NULL */
	bool continues; /* the feed of the source before */
	struct text_list headers;
	struct text_list mirrors;
	u64 interval;
	const char *ports; /* the only ones that it is meant for, or NULL */

	struct text_list signers; /* if there are any, one of these keys must have signed it */

	/* Of the bytes as stored, once all are read. It tells changes, not forgeries. */
	char digest[SOURCE_DIGEST_SIZE];
	struct source_size listed; /* set by whoever parses it */
	bool has_writer; /* a program that has fallen silent still had it open */

	/* Private. @head is what source_read_image() looked at and put back. */
	bool is_open;
	int fd;
	struct stat opened;
	u8 head[DAISY_IMAGE_MAGIC_LEN];
	size_t head_len;
	struct daisy_sip hash;
	u64 tail;
	u64 size;
};

static inline const char *source_location(const struct source *source)
{
	return source->location ?: source->name;
}

u64 fingerprint_add_reading(u64 hash, const struct source_reading *reading);

/* Whether it comes through downloads.h. A signed file does, to be checked as it is copied. */
bool source_is_remote(const struct source *source);

/*
 * A URL or a feed is somebody else's word, even a feed that lies in a local
 * file. A file, standard input or an entry is the operator's own.
 */
bool source_is_download(const struct source *source);

/* The name for messages: "standard input" for "-". */
const char *source_title(const struct source *source);

/*
 * Returns 1 with all of @source in @image if it starts with an image's magic,
 * which a download does only if it is signed. Returns 0 if not, and @source can
 * still be read whole.
 */
int source_read_image(struct source *source, struct buffer *image);

/* Set @source->digest without parsing anything, and write the bytes to @out unless it is NULL. */
int source_drain(struct source *source, FILE *out);

/* The digest of a regular file. */
int file_digest(const char *path, char digest[SOURCE_DIGEST_SIZE]);

/* Whether the file is there, and has this digest. */
bool file_has_digest(const char *path, const char *digest);

/* Read up to @size bytes; fewer only at the end. Opens or downloads on first use. */
ssize_t source_read(struct source *source, void *data, size_t size);
void source_close(struct source *source);

#endif

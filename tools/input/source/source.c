// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/fingerprint.h"
#include "base/report.h"
#include "base/url.h"
#include "input/source/environment.h"
#include "input/source/fetch.h"
#include "input/source/source.h"
#include "input/source/steady.h"

#define CHUNK_SIZE (64U << 10)

u64 fingerprint_add_reading(u64 hash, const struct source_reading *reading)
{
	const char *const texts[] = { reading->member, reading->format, reading->column,
				      reading->value_column };

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		hash = fingerprint_add(hash, texts[i] ?: "");
	for (size_t i = 0; i < reading->where.count; i++)
		hash = fingerprint_add(hash, reading->where.items[i]);
	return reading->is_of_hosts ? fingerprint_add(hash, "hosts") : hash;
}

bool source_is_remote(const struct source *source)
{
	return source->host || source->signers.count || is_url(source_location(source));
}

bool source_is_download(const struct source *source)
{
	return source->feed || source->was_download || source_is_remote(source);
}

static bool is_in_memory(const struct source *source)
{
	return source->text && !source->copy;
}

static bool is_stdin(const struct source *source)
{
	return !strcmp(source->name, "-");
}

const char *source_title(const struct source *source)
{
	return is_stdin(source) ? "standard input" : source->name;
}

static int open_download(const struct source *source)
{
	FILE *file = source->download ?: tmpfile();
	int fd = file ? fcntl(fileno(file), F_DUPFD_CLOEXEC, 0) : -1, err = 0;

	if (fd >= 0 && !source->download) {
		environment_complete();
		err = fetch_url(&(struct fetch){ source_location(source) }, file);
	}
	if (!err && (fd < 0 || lseek(fd, 0, SEEK_SET)))
		err = fail("cannot hold the download of %s: %m", source->name);
	if (file && !source->download)
		fclose(file);
	if (err && fd >= 0)
		close(fd);
	return err ?: fd;
}

static int open_text(const struct source *source)
{
	ssize_t size = (ssize_t)strlen(source->text);
	int fd = memfd_create(source->name, MFD_CLOEXEC);

	if (fd >= 0 && pwrite(fd, source->text, size, 0) == size)
		return fd;
	report_error("cannot hold the lines of %s in memory: %m", source->name);
	if (fd >= 0)
		close(fd);
	return -1;
}

static int open_file(const struct source *source)
{
	const char *path = source->copy ?: source_location(source);
	int fd;

	if (!source->copy && is_stdin(source))
		fd = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0);
	else
		fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd >= 0)
		return fd;
	if (strstr(path, "://"))
		return fail("cannot open %s: only http and https URLs are fetched", source->name);
	return fail("cannot open %s: %m; check the path and its permissions", path);
}

/* Traffic and protected keys may come from a log that is in use. */
static bool must_be_steady(const struct source *source)
{
	return source->role != SOURCE_TRAFFIC && source->role != SOURCE_PROTECT &&
	       !source_is_remote(source) && !source->text && !source->download;
}

static int source_open(struct source *source)
{
	bool remote = source->download || (!source->copy && source_is_remote(source));
	int writers;

	if (is_in_memory(source))
		source->fd = open_text(source);
	else
		source->fd = remote ? open_download(source) : open_file(source);
	if (source->fd < 0)
		return -1;
	source->is_open = true;
	source->head_len = 0;
	source->hash = daisy_sip_start(0, 0);
	source->size = 0;
	source->tail = 0;
	writers = must_be_steady(source) ?
			  steady_begin(source->fd, source_title(source), &source->opened) :
			  0;
	source->has_writer |= writers > 0;
	return min(writers, 0);
}

void source_close(struct source *source)
{
	if (source->is_open)
		close(source->fd);
	source->is_open = false;
}

/* SipHash over a stream: @source->tail gathers the bytes of an unfinished word. */
static void absorb(struct source *source, const u8 *data, size_t size)
{
	struct daisy_sip hash = source->hash;

	for (size_t at = 0; at < size;) {
		size_t filled = (source->size + at) % sizeof(u64);

		if (!filled && size - at >= sizeof(u64)) {
			daisy_sip_absorb(&hash, get_unaligned_le64(data + at));
			at += sizeof(u64);
			continue;
		}
		source->tail |= (u64)data[at++] << 8 * filled;
		if (filled == sizeof(u64) - 1) {
			daisy_sip_absorb(&hash, source->tail);
			source->tail = 0;
		}
	}
	source->hash = hash;
	source->size += size;
}

static ssize_t read_file(struct source *source, u8 *data, size_t size)
{
	size_t done = 0;

	while (done < size) {
		ssize_t got = read(source->fd, data + done, size - done);

		if (!got)
			break;
		if (got < 0 && errno != EINTR)
			return fail("cannot read %s: %m", source_title(source));
		done += max(got, 0);
	}
	if (done < size && must_be_steady(source) &&
	    steady_check(source->fd, source_title(source), &source->opened))
		return -1;
	absorb(source, data, done);
	if (done < size) {
		struct daisy_sip hash = source->hash;

		snprintf(source->digest, sizeof(source->digest), "%016llx",
			 daisy_sip_finish(&hash, source->tail, source->size));
	}
	return (ssize_t)done;
}

ssize_t source_read(struct source *source, void *data, size_t size)
{
	size_t kept;
	ssize_t got;

	if (!source->is_open && source_open(source))
		return -1;
	kept = min(size, source->head_len);
	memcpy(data, source->head, kept);
	source->head_len -= kept;
	memmove(source->head, source->head + kept, source->head_len);

	got = read_file(source, (u8 *)data + kept, size - kept);
	return got < 0 ? -1 : (ssize_t)kept + got;
}

int source_read_image(struct source *source, struct buffer *image)
{
	u8 head[DAISY_IMAGE_MAGIC_LEN];
	ssize_t got;

	if ((source_is_download(source) && !source->signers.count) || source->text)
		return 0;
	got = source_read(source, head, sizeof(head));
	if (got < 0)
		return -1;
	memcpy(source->head, head, got);
	source->head_len = got;
	if (got != sizeof(head) || memcmp(head, DAISY_IMAGE_MAGIC, sizeof(head)) != 0)
		return 0;

	do {
		got = source_read(source, buffer_extend(image, CHUNK_SIZE), CHUNK_SIZE);
		image->size -= CHUNK_SIZE - max(got, 0);
		if (image->size > DAISY_IMAGE_MAX)
			got = fail("%s is larger than any image; build it again",
				   source_title(source));
	} while (got == CHUNK_SIZE);
	source_close(source);
	return got < 0 ? -1 : 1;
}

int source_drain(struct source *source, FILE *out)
{
	u8 *chunk = xcalloc(CHUNK_SIZE, 1);
	ssize_t got;

	do {
		got = source_read(source, chunk, CHUNK_SIZE);
		if (out && got > 0 && fwrite(chunk, got, 1, out) != 1)
			got = fail("cannot store a copy of %s: %m", source_title(source));
	} while (got == CHUNK_SIZE);
	free(chunk);
	source_close(source);
	return got < 0 ? -1 : 0;
}

int file_digest(const char *path, char digest[SOURCE_DIGEST_SIZE])
{
	/* In this role it is read as it is, with no wait for a writer. */
	struct source source = { .name = path, .role = SOURCE_TRAFFIC };
	int err = source_drain(&source, NULL);

	memcpy(digest, source.digest, SOURCE_DIGEST_SIZE);
	return err;
}

bool file_has_digest(const char *path, const char *digest)
{
	char found[SOURCE_DIGEST_SIZE];

	return !access(path, R_OK) && !file_digest(path, found) && !strcmp(found, digest);
}

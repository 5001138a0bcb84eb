// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <limits.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

#include "base/fields.h"
#include "base/file.h"
#include "base/fingerprint.h"
#include "base/parallel.h"
#include "base/progress.h"
#include "base/report.h"
#include "base/units.h"
#include "input/source/downloads.h"
#include "input/source/fetch.h"
#include "input/source/resolve.h"

struct about {
	char digest[SOURCE_DIGEST_SIZE];
	u64 confirmed;
	struct fetch_validators validators;
};

static void identify(const struct source *source, char id[SOURCE_DIGEST_SIZE])
{
	u64 hash = fingerprint_add(0, source_location(source));

	for (size_t i = 0; i < source->headers.count; i++)
		hash = fingerprint_add(hash, source->headers.items[i]);
	snprintf(id, SOURCE_DIGEST_SIZE, "%016llx", hash);
}

/* @id may go on with a suffix. */
static struct download *find(const struct downloads *downloads, const char *id)
{
	for (size_t i = 0; i < downloads->count; i++)
		if (!strncmp(downloads->items[i].id, id, SOURCE_DIGEST_SIZE - 1))
			return &downloads->items[i];
	return NULL;
}

const struct download *downloads_find(const struct downloads *downloads,
				      const struct source *source)
{
	char id[SOURCE_DIGEST_SIZE];

	identify(source, id);
	return find(downloads, id);
}

bool downloads_own(const struct downloads *downloads, const char *file)
{
	const char *suffix = strchr(file, '.');

	return find(downloads, file) && (!suffix || !strcmp(suffix, ".about"));
}

void downloads_want(struct downloads *downloads, const struct source *source, bool use_cache)
{
	struct download wanted = { .url = source_location(source),
				   .host = source->host,
				   .headers = source->headers };
	struct download *download;

	if (!source_is_remote(source))
		return;
	identify(source, wanted.id);
	download = find(downloads, wanted.id);
	if (!download) {
		downloads->items =
			xreallocarray(downloads->items, downloads->count + 1, sizeof(wanted));
		download = &downloads->items[downloads->count++];
		*download = wanted;
	}
	download->interval = max(download->interval, source->interval);
	download->is_cached |= use_cache;
}

static bool take_field(void *context, const char *name, const char *value)
{
	struct about *about = context;
	struct fetch_validators *validators = &about->validators;

	if (!strcmp(name, "digest"))
		snprintf(about->digest, sizeof(about->digest), "%s", value);
	else if (!strcmp(name, "etag"))
		snprintf(validators->etag, sizeof(validators->etag), "%s", value);
	else if (!strcmp(name, "modified"))
		snprintf(validators->last_modified, sizeof(validators->last_modified), "%s", value);
	return strcmp(name, "confirmed") != 0 || parse_integer(value, &about->confirmed);
}

/* All zeros unless @body is the very file that it tells of. */
static struct about read_about(const char *body)
{
	char *path = xasprintf("%s.about", body);
	struct messages unwanted = {};
	struct about about = {};

	messages_collect(&unwanted);
	if (fields_read(path, "digest=", take_field, &about) <= 0 ||
	    !file_has_digest(body, about.digest))
		about = (struct about){};
	messages_discard(&unwanted);
	free(path);
	return about;
}

static int write_about(const char *body, const struct about *about)
{
	char *path = xasprintf("%s.about", body);
	struct buffer fields = {};
	int err;

	field_add(&fields, "digest=%s", about->digest);
	field_add(&fields, "confirmed=%llu", about->confirmed);
	field_add(&fields, "etag=%s", about->validators.etag);
	field_add(&fields, "modified=%s", about->validators.last_modified);
	err = fields_write(path, &fields);
	buffer_free(&fields);
	free(path);
	return err;
}

/* Returns 0 with a file at @path, FETCH_UNCHANGED or -1. */
static int fetch_to(const struct download *download, const char *path, struct about *about)
{
	struct file_draft draft;
	int result;

	if (file_begin(&draft, path, 0600))
		return -1;
	if (download->host)
		result = resolve_host(download->host, draft.stream);
	else
		result = fetch_url(download->url, &download->headers, draft.stream,
				   &about->validators);
	if (!result)
		return file_commit(&draft) ?: file_digest(path, about->digest);
	file_discard(&draft);
	return result;
}

/* A body that is the same again stays the old file, to which others may have links. */
static int ask_server(struct download *download, const char *folder, struct about *about)
{
	char *body = xasprintf("%s/%s", folder, download->id), *fresh = xasprintf("%s.new", body);
	const struct about before = *about;
	int result = fetch_to(download, fresh, about);

	if (!result && strcmp(before.digest, about->digest) != 0) {
		result = rename(fresh, body) ? fail("cannot rename %s: %m", fresh) : 0;
		free(download->path);
		download->path = xstrdup(body);
	}
	unlink(fresh);
	about->confirmed = time(NULL);
	result = result < 0 ? -1 : write_about(body, about);
	free(fresh);
	free(body);
	return result;
}

static int refresh_cached(const struct downloads *downloads, struct download *download)
{
	struct about about;

	download->path = xasprintf("%s/%s", downloads->cache, download->id);
	about = read_about(download->path);
	/* After the clock was set back this wraps around, and the download is due. */
	download->was_not_due = about.confirmed &&
				time(NULL) - about.confirmed < download->interval;
	if (!download->was_not_due &&
	    ask_server(download, downloads->scratch ?: downloads->cache, &about))
		return -1;
	memcpy(download->digest, about.digest, sizeof(about.digest));
	download->confirmed = about.confirmed;
	return 0;
}

/* What the downloader tells of each. */
struct result {
	size_t number;
	char digest[SOURCE_DIGEST_SIZE];
	u64 confirmed;
	bool has_failed;
	char text[PATH_MAX]; /* the error, or the path */
};

static void send_result(const struct download *download, size_t number, FILE *output)
{
	struct result result = { number, "", download->confirmed, download->error };

	memcpy(result.digest, download->digest, sizeof(result.digest));
	snprintf(result.text, sizeof(result.text), "%s", download->error ?: download->path);
	fwrite(&result, sizeof(result), 1, output);
	fflush(output);
}

static int run_one(void *context, size_t number)
{
	const struct downloads *downloads = context;
	struct download *download = &downloads->items[number];
	struct messages messages = {};
	int err;

	messages_collect(&messages);
	if (download->is_cached) {
		err = refresh_cached(downloads, download);
	} else {
		download->file = fetch_temporary(download->url, &download->headers);
		err = download->file ? 0 : -1;
	}
	messages_stop(&messages);
	if (err)
		download->error = messages_error_text(&messages, "the download failed");
	else
		messages_pass_on(&messages);
	messages_free(&messages);
	download->has_ended = true;
	if (downloads->downloader.output)
		send_result(download, number, downloads->downloader.output);
	return 0;
}

/* A second daisyctl waits, and then finds the cache fresh. A failure shows when it is written. */
static int lock_cache(const struct downloads *downloads)
{
	int fd;

	if (!downloads->cache || downloads->scratch)
		return -1;
	mkdir(downloads->cache, 0700);
	fd = open(downloads->cache, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fd >= 0)
		flock(fd, LOCK_EX);
	return fd;
}

/* @output is NULL but in the downloader. */
static void run_all(void *context, FILE *output)
{
	struct downloads *downloads = context;
	int lock = lock_cache(downloads);

	downloads->downloader.output = output;
	parallel_wait(downloads->count, run_one, downloads);
	if (lock >= 0)
		close(lock);
}

int downloads_run(struct downloads *downloads)
{
	int err = 0;

	if (!downloads->count)
		return 0;
	progress_step("downloading");
	run_all(downloads, NULL);
	progress_end();
	for (size_t i = 0; i < downloads->count; i++)
		if (downloads->items[i].error)
			err = fail("%s", downloads->items[i].error);
	return err;
}

void downloads_start(struct downloads *downloads)
{
	if (downloads->count)
		child_start(&downloads->downloader, run_all, downloads);
}

static bool take_result(struct downloads *downloads)
{
	FILE *output = downloads->downloader.output;
	struct download *download;
	struct result result;

	if (!output || fread(&result, sizeof(result), 1, output) != 1)
		return false;
	download = &downloads->items[result.number];
	memcpy(download->digest, result.digest, sizeof(result.digest));
	download->confirmed = result.confirmed;
	*(result.has_failed ? &download->error : &download->path) = xstrdup(result.text);
	download->has_ended = true;
	return true;
}

bool downloads_wait(struct downloads *downloads)
{
	const char *death;

	if (!downloads->downloader.pid)
		return false;
	if (take_result(downloads))
		return true;
	death = child_end(&downloads->downloader);
	downloads->downloader = (struct child){};
	for (size_t i = 0; i < downloads->count; i++) {
		if (!downloads->items[i].has_ended)
			downloads->items[i].error = xasprintf("the download did not finish: %s",
							      death ?: "it was lost");
		downloads->items[i].has_ended = true;
	}
	return true;
}

void downloads_free(struct downloads *downloads)
{
	for (size_t i = 0; i < downloads->count; i++) {
		if (downloads->items[i].file)
			fclose(downloads->items[i].file);
		free(downloads->items[i].path);
		free(downloads->items[i].error);
	}
	free(downloads->items);
	*downloads = (struct downloads){};
}

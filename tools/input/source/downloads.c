// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>
#include <time.h>
#include <unistd.h>

#include "base/file.h"
#include "base/fingerprint.h"
#include "base/parallel.h"
#include "base/progress.h"
#include "base/units.h"
#include "base/url.h"
#include "input/source/cache.h"
#include "input/source/downloads.h"
#include "input/source/environment.h"
#include "input/source/resolve.h"
#include "input/source/signature.h"

/* The signers count, so whatever is cached under their name has passed their check. */
static void identify(const char *url, const struct text_list *headers,
		     const struct text_list *signers, char id[SOURCE_DIGEST_SIZE])
{
	u64 hash = fingerprint_add(0, url);

	for (size_t i = 0; i < headers->count; i++)
		hash = fingerprint_add(hash, headers->items[i]);
	for (size_t i = 0; i < signers->count; i++)
		hash = fingerprint_add(hash, signers->items[i]);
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

	identify(source_location(source), &source->headers, &source->signers, id);
	return find(downloads, id);
}

bool downloads_own(const struct downloads *downloads, const char *file)
{
	return cache_keeps(downloads->cache, file, find(downloads, file));
}

void downloads_want(struct downloads *downloads, const struct source *source, bool use_cache)
{
	struct download wanted = { .url = source_location(source),
				   .host = source->host,
				   .headers = source->headers,
				   .signers = source->signers };
	struct download *download;

	if (!source_is_remote(source))
		return;
	identify(wanted.url, &wanted.headers, &wanted.signers, wanted.id);
	download = find(downloads, wanted.id);
	if (!download) {
		downloads->items =
			xreallocarray(downloads->items, downloads->count + 1, sizeof(wanted));
		download = &downloads->items[downloads->count++];
		*download = wanted;
	}
	download->interval = max(download->interval, source->interval);
	download->is_cached |= use_cache;
	if (source->mirrors.count)
		download->mirrors = source->mirrors;
}

/* Like fetch_url(), for a path too. */
static int fetch_any(struct fetch *fetch, FILE *out)
{
	struct source file = { .name = fetch->url };

	if (is_url(fetch->url))
		return fetch_url(fetch, out);
	if (source_drain(&file, out))
		return -1;
	return fflush(out) ? fail("cannot store a copy of %s: %m", fetch->url) : 0;
}

static int check_signature(struct fetch *fetch, FILE *body, const struct text_list *signers)
{
	char *location = signature_location(fetch->url), shown[URL_SHOWN_MAX];
	struct fetch second = { location, fetch->headers, SIGNATURE_FILE_MAX, true };
	struct messages messages = {};
	FILE *file = tmpfile();
	int err;

	url_hide_secrets(shown, sizeof(shown), fetch->url);
	messages_collect(&messages);
	err = file ? fetch_any(&second, file) : fail("cannot make a temporary file: %m");
	messages_stop(&messages);
	if (err)
		report_error("%s comes without its signature, the .sig file beside it: %s", shown,
			     messages_error(&messages)->text);
	else
		err = signature_check(body, file, signers, shown);
	fetch->retry_after = second.retry_after;
	messages_free(&messages);
	if (file)
		fclose(file);
	free(location);
	return err;
}

/* Returns 0, FETCH_UNCHANGED or -1. */
static int fetch_checked(const struct download *download, struct fetch *fetch, FILE *out)
{
	int result = download->host ? resolve_host(download->host, out) : fetch_any(fetch, out);

	if (result || !download->signers.count)
		return result;
	return check_signature(fetch, out, &download->signers);
}

static int fetch_temporary(struct download *download, struct fetch *fetch)
{
	FILE *file = tmpfile();

	if (!file)
		return fail("cannot make a temporary file for a download: %m");
	if (fetch_checked(download, fetch, file)) {
		fclose(file);
		return -1;
	}
	download->file = file;
	return 0;
}

/* A body that is the same again stays the old file, to which others may have links. */
static int fetch_cached(const struct download *download, struct fetch *fetch,
			struct cache_entry *entry)
{
	struct source body = { .name = entry->path };
	struct file_draft draft;
	int result;

	if (file_begin(&draft, entry->path, 0600))
		return -1;
	fetch->validators = entry->validators;
	result = fetch_checked(download, fetch, draft.stream);
	body.download = draft.stream;
	result = result ?: source_drain(&body, NULL);
	if (!result && strcmp(body.digest, entry->digest) != 0)
		result = file_commit(&draft);
	file_discard(&draft);
	if (!result) {
		memcpy(entry->digest, body.digest, sizeof(body.digest));
		entry->validators = fetch->validators;
	}
	return min(result, 0);
}

/* Only a failure that the server has seen starts a pause. A link that is down costs it nothing. */
static int ask_server(const struct downloads *downloads, struct download *download,
		      struct fetch *fetch, struct cache_entry *entry)
{
	const u64 start = time(NULL), failures = entry->failures;
	struct messages messages = {};
	int err;

	messages_collect(&messages);
	err = download->is_cached ? fetch_cached(download, fetch, entry) :
				    fetch_temporary(download, fetch);
	messages_stop(&messages);
	messages_pass_on(&messages);
	if (!err) {
		entry->failures = 0;
		entry->confirmed = download->is_cached ? start : entry->confirmed;
	} else if (fetch->was_sent && (download->interval || fetch->retry_after)) {
		entry->failures++;
		entry->failed = start;
		entry->retry_after = fetch->retry_after ? time(NULL) - start + fetch->retry_after :
							  0;
		snprintf(entry->error, sizeof(entry->error), "%s", messages_error(&messages)->text);
	}
	messages_free(&messages);

	entry->kept = max(entry->kept, start + max(download->interval, entry->retry_after));
	if (download->is_cached && !err) {
		entry->kept = max(entry->kept, start + downloads->keeps);
		return cache_write(entry);
	}
	if (entry->failures != failures && cache_make(downloads->cache))
		cache_write(entry);
	return err;
}

/* Each mirror has an entry, and so a clock, of its own. */
static int obtain(const struct downloads *downloads, struct download *download, const char *url,
		  struct text_list headers)
{
	struct fetch fetch = { url, headers, .is_verbatim = download->signers.count };
	char id[SOURCE_DIGEST_SIZE];
	struct cache_entry entry;
	u64 pause;
	int err = 0;

	identify(url, &headers, &download->signers, id);
	cache_open(&entry, downloads->cache, id, download->is_cached);
	download->was_not_due = download->is_cached &&
				cache_is_fresh(&entry, download->interval, time(NULL));
	pause = cache_pause(&entry, download->interval, time(NULL));
	if (!download->was_not_due && pause)
		err = fail("%s; its server is left alone for another %s, unless you delete %s.about",
			   entry.error, format_duration(pause).text, entry.path);
	else if (!download->was_not_due)
		err = ask_server(downloads, download, &fetch, &entry);
	if (!err && download->is_cached) {
		download->path = xstrdup(entry.path);
		memcpy(download->digest, entry.digest, sizeof(entry.digest));
		download->confirmed = entry.confirmed;
	}
	cache_close(&entry);
	return err;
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
	size_t tried = 0;
	int err;

	messages_collect(&messages);
	err = obtain(downloads, download, download->url, download->headers);
	/* A header may hold a key, so no mirror gets one. */
	while (err && tried < download->mirrors.count)
		err = obtain(downloads, download, download->mirrors.items[tried++],
			     (struct text_list){});
	messages_stop(&messages);
	if (err)
		download->error = xasprintf("%s%s", messages_error(&messages)->text,
					    tried ? "; no mirror of it works either" : "");
	else if (tried)
		report_warning("using the mirror %s: %s", download->mirrors.items[tried - 1],
			       messages_error(&messages)->text);
	else
		messages_pass_on(&messages);
	messages_free(&messages);
	download->has_ended = true;
	if (downloads->downloader.output)
		send_result(download, number, downloads->downloader.output);
	return 0;
}

/* @output is NULL but in the downloader. */
static void run_all(void *context, FILE *output)
{
	struct downloads *downloads = context;

	environment_complete();
	downloads->downloader.output = output;
	parallel_wait(downloads->count, run_one, downloads);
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

/* SPDX-License-Identifier: GPL-2.0-only */
/* The downloads of one run: each URL once, side by side, and only when cache.h lets it. */
#ifndef DAISY_INPUT_DOWNLOADS_H
#define DAISY_INPUT_DOWNLOADS_H

#include "base/child.h"
#include "input/source/source.h"

struct download {
	char id[SOURCE_DIGEST_SIZE];
	const char *url;
	const char *host; /* to look up instead; then it must be cached */
	struct text_list headers;
	struct text_list mirrors;
	struct text_list signers;
	u64 interval;
	bool is_cached; /* its body; a failure is in any case */

	/* Once it has ended, one of the next three. */
	bool has_ended;
	char *error;
	FILE *file; /* unless it is cached */
	char *path;

	/* With @path. */
	char digest[SOURCE_DIGEST_SIZE];
	u64 confirmed; /* when the server last sent it, or called it unchanged */
	bool was_not_due; /* so the server was not asked */
};

/* Set what comes before @items, and zero the rest. */
struct downloads {
	const char *cache; /* made when it is needed */
	const char *scratch; /* where a dry run may write, or NULL */
	u64 keeps; /* for how many seconds the cache must keep them, besides their intervals */
	struct download *items;
	size_t count;
	struct child downloader; /* private */
};

/* Passes over a local source. The texts of @source are borrowed. */
void downloads_want(struct downloads *downloads, const struct source *source, bool use_cache);

/* Goes on after a failure, and then reports each and returns -1. */
int downloads_run(struct downloads *downloads);

/*
 * The same in another process, for downloads that are all cached. Each wait
 * returns when more have ended, or false if all had. Errors are not reported.
 */
void downloads_start(struct downloads *downloads);
bool downloads_wait(struct downloads *downloads);

/* NULL for a local source. */
const struct download *downloads_find(const struct downloads *downloads,
				      const struct source *source);

/* Whether @file, a name in the cache, belongs to one of them, or must stay for another's sake. */
bool downloads_own(const struct downloads *downloads, const char *file);

void downloads_free(struct downloads *downloads);

#endif

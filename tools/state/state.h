/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What apply keeps on disk, in STATE/filters/NAME:
 *
 *	record		names the files below that count: see record.h
 *	image-HEX	an image, by the fingerprint of what it was built from
 *	feed-HEX	a source's last good copy, by its digest
 *	health		how the last apply went: see health.h
 *	previous-*	the record and health before the last change: see previous.h
 *	live		the live entries: see saved_entries.h
 *	sample		the sample of traffic: see saved_sample.h
 *
 * STATE/downloads has the newest answer for each URL: see downloads.h.
 *
 * New content gets a new name, and counts from the moment that a new record is
 * renamed into place. Whatever stops us, the last record and its files are whole.
 */
#ifndef DAISY_STATE_STATE_H
#define DAISY_STATE_STATE_H

#include <limits.h>

#include "base/options.h"

#define STATE_PATH "/var/lib/daisy"

/* Returned by value, for use inside a call. */
struct path {
	char text[PATH_MAX];
};

struct state {
	struct path root;
	struct path filters;
	struct path downloads;
	u64 id; /* tells this folder's filters in the kernel from another's */
	int lock;
};

/* --state, which fills a const char * that starts as NULL. */
extern const struct option_row state_option_rows[];

/* Without the lock, for those who cannot wait for a download to end. */
int state_locate(struct state *state, const char *folder);
/* Wait until no other daisyctl uses @folder. Without @create, a missing one is empty. */
int state_open(struct state *state, const char *folder, bool create);
void state_close(struct state *state);

struct path path_join(const char *folder, const char *name);

static inline struct path state_folder(const struct state *state, const char *filter)
{
	return path_join(state->filters.text, filter);
}

int state_make_folder(const char *folder);

/* A snapshot takes only this lock, on a filter's folder. Returns a descriptor, or -1 and errno. */
int state_lock_folder(const char *folder);

/* Call @visit for each filter's folder, in order, and go on after a failure. */
int state_visit(const struct state *state, int (*visit)(const char *filter, void *context),
		void *context);

/* Delete the files that @keep, unless NULL, does not want; and @folder, if that empties it. */
int state_sweep(const char *folder, bool (*keep)(const char *file, const void *context),
		const void *context);

#endif

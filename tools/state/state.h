/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The state folder:
 *
 *	config		the path of the configuration that it belongs to
 *	running		is there from the start of an apply or a refresh to its end
 *	downloads/	the newest answer for each URL: see downloads.h
 *	filters/NAME/	each accepted filter
 *	removed/NAME/	the same for a while after its section went
 *
 * and in a filter's folder:
 *
 *	*record*	what was accepted, and which of the files count: see record.h
 *	image-HEX	an image
 *	feed-HEX	a source's last good copy, by its digest
 *	live*		the live entries: see saved_entries.h
 *	sample		the sample of traffic: see saved_sample.h
 *	sessions	address=, for each login that is spared
 *	paused		since= and until=, which is 0 for no end
 *
 * New content gets a new name, and counts from the moment that a new record is
 * renamed into place. Whatever stops us, the last record and its files are whole.
 *
 * There are three locks, to be taken in this order. That of the whole folder
 * lasts for a run of apply or refresh, with its downloads. That of filters/ lasts
 * while one record and the kernel are changed together. That of a filter's
 * folder is for its live entries.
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
	struct path removed;
	struct path downloads;
	u64 id; /* tells this folder's filters in the kernel from another's */
	int lock;
};

/* --state, which fills a const char * that starts as NULL. */
extern const struct option_row state_option_rows[];

/* Takes no lock. A missing folder is empty. */
int state_locate(struct state *state, const char *folder);
/* The same, and wait until no other apply or refresh uses it. */
int state_open(struct state *state, const char *folder, bool create);
void state_close(struct state *state);

/* Empty if no configuration was accepted yet. */
int state_read_config_path(const struct state *state, struct path *path);
int state_write_config_path(const struct state *state, const struct path *path);

void state_mark_running(const struct state *state, bool running);
/* Whether a run began that did not end well, and none is under way. */
bool state_is_unfinished(const struct state *state);

struct path path_join(const char *folder, const char *name);
bool folder_holds(const char *folder, const char *name);

static inline struct path state_folder(const struct state *state, const char *filter)
{
	return path_join(state->filters.text, filter);
}

int state_make_folder(const char *folder);

/* Returns a descriptor to close(), or -1 and errno. */
int state_lock_folder(const char *folder);

/* The filters that have a folder in @parent, in order. End with text_list_free_kept(). */
int state_list(const struct path *parent, struct text_list *names);

/* Delete the files that @keep, unless NULL, does not want; and @folder, if that empties it. */
int state_sweep(const char *folder, bool (*keep)(const char *file, const void *context),
		const void *context);

#endif

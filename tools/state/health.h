/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How the last apply went for a filter and for each of its sources. Unlike the
 * record it is written after a failure too, and nothing is built from it. It
 * holds no secrets. The file has a NAME=VALUE on each line:
 *
 *	applied= failure=
 *	source=NAME		for each source, and then its
 *	entries= confirmed= interval= remote= stands-in= error=
 */
#ifndef DAISY_STATE_HEALTH_H
#define DAISY_STATE_HEALTH_H

#include "query/port.h"

#define HEALTH_FILE "health"
#define PREVIOUS_HEALTH_FILE "previous-health"

/* Times are seconds since the epoch. */
struct source_health {
	char *name; /* a path, a URL or feed:NAME */
	u64 entries; /* in the copy in use */
	u64 confirmed; /* when that copy was last known to be current; 0 if there is none */
	u64 interval; /* the shortest time between downloads */
	bool is_remote;
	bool stands_in; /* the last good copy is in use, because of @error */
	char *error; /* one line, with its remedy; NULL if all is well */
};

struct health {
	u64 applied;
	char *failure; /* why the filter as a whole was not updated, or NULL */
	struct source_health *sources; /* in the configuration's order, then those of allow */
	size_t count;
};

/* Needs no lock. Leaves all zeros after a failure, and in a folder that has no such file. */
int health_read(struct health *health, const char *folder);
int health_write(const struct health *health, const char *folder);
void health_free(struct health *health);

/* The pointer lasts until the next call. */
struct source_health *health_add(struct health *health, const char *name);

/* Whether a download is overdue by more than a day, as when the timer is off. */
bool source_is_stale(const struct source_health *source, u64 now);

#endif

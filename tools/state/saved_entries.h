/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A filter's live entries on disk, in its folder:
 *
 *	live		what the filter held at the last snapshot
 *	live.due*	entries that wait to go back into a new filter
 *	live.damaged	a file that could not be read, until the operator deletes it
 *
 * A snapshot replaces only the first. An entry stops being due once the kernel
 * has taken it and it is in "live" again, so a restore that fails or is killed
 * loses nothing, and the next restore or snapshot goes on with it.
 *
 * The folder has a lock of its own for this, as apply holds the state's for as
 * long as its downloads take.
 */
#ifndef DAISY_STATE_SAVED_ENTRIES_H
#define DAISY_STATE_SAVED_ENTRIES_H

#include "libdaisy/client.h"

#define SAVED_ENTRIES "live"
#define SAVED_ENTRIES_DUE "live.due"
#define SAVED_ENTRIES_DAMAGED "live.damaged"

/* Is @file, in a filter's folder, one that holds live entries? */
bool saved_entries_owns(const char *file);

/* Call this before making the filter, and on finding that it is gone. */
void saved_entries_mark_due(const char *folder);
/* Put back the entries that are due, less the time that has passed. */
int saved_entries_restore(const char *folder, const char *name, bool is_new);
/* That, and then save what the filter holds. */
int saved_entries_write(const char *folder, const struct daisy_status *filter);

struct saved_entries_health {
	bool due;
	bool damaged;
	time_t saved; /* when a snapshot last went through; 0 if never */
};

/* This reads no entry, and takes no lock. */
struct saved_entries_health saved_entries_health(const char *folder);

#endif

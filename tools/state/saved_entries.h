/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A filter's live entries on disk, in its folder:
 *
 *	live		what the filter held at a snapshot, and the changes since
 *	live.due*	entries that wait to go back into a new filter
 *	live.aside.TIME	a file that went back when it seemed days old: the clock may have been ahead
 *	live.damaged	a file of which some could not be read, until the operator deletes it
 *
 * A snapshot replaces only the first. An entry stops being due once the kernel
 * has taken it and it is in "live" again, so a restore that fails or is killed
 * loses nothing, and the next restore or snapshot goes on with it.
 *
 * These functions take the folder's own lock, which nobody holds for a download.
 */
#ifndef DAISY_STATE_SAVED_ENTRIES_H
#define DAISY_STATE_SAVED_ENTRIES_H

#include <time.h>

#include "state/entry_log.h"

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

/* Every live or due entry that has not expired. Changes nothing. Free @all whatever happens. */
int saved_entries_read(const char *folder, struct entry_file *all);
/* All that is live or due in the folder @from becomes due in @to as well. */
int saved_entries_hand_over(const char *from, const char *to);

/*
 * The caller holds state_lock_folder() from before it sends @change to the kernel,
 * so that the files see changes and snapshots in the kernel's order.
 */
int saved_entries_record(const char *folder, const struct entry_change *change);
/* Return once all that was recorded is on the disk. */
int saved_entries_sync(const char *folder);

struct saved_entries_health {
	bool due;
	bool damaged;
	time_t saved; /* when a snapshot last went through; 0 if never */
};

/* This reads no entry, and takes no lock. */
struct saved_entries_health saved_entries_health(const char *folder);

#endif

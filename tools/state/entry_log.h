/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A file of entries on disk: what a filter held, and then the changes since. It
 * is a series of blocks, each with its own time and checksums, so that a change
 * costs one append and damage costs one block.
 */
#ifndef DAISY_STATE_ENTRY_LOG_H
#define DAISY_STATE_ENTRY_LOG_H

#include "state/entry_file.h"

#define ENTRY_LOG_MAX (1U << 30)

struct entry_log_facts {
	size_t size;
	u64 begun_ms; /* the time of the first block, since the epoch */
	u64 timed_age_ms; /* of the oldest block with a timed entry, even one that has expired */
	bool is_damaged; /* an append that a crash cut short is no damage */
};

/*
 * The entries that have not expired, as of now, from every block that is sound.
 * Free @file whatever this returns: 0, or -1 after reporting that it cannot read.
 */
int entry_log_read(struct entry_file *file, const char *path, struct entry_log_facts *facts);

/* Replace @path. Without entries this deletes it, so it works on a full disk. */
int entry_log_write(const struct entry_file *file, const char *path);

/* A request that the kernel has carried out. */
struct entry_change {
	enum daisy_command command; /* LIVE_ADD or LIVE_FORGET */
	enum daisy_key_type key_type;
	const struct daisy_entry *entries;
	size_t count;
};

/* Readers see it at once, and the disk has it after entry_log_sync(). One writer at a time. */
int entry_log_append(const struct entry_change *change, const char *path);
int entry_log_sync(const char *path);

#endif

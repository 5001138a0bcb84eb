/* SPDX-License-Identifier: GPL-2.0-only */
/* The bytes of a file of live entries. Each entry has the time that it had left at the writing. */
#ifndef DAISY_STATE_ENTRY_FILE_H
#define DAISY_STATE_ENTRY_FILE_H

#include "base/memory.h"
#include "libdaisy/client.h"

struct entry_file {
	struct buffer bytes;
	enum daisy_key_type key_type;
	u64 time_ms; /* of the writing, since the epoch */
	u64 age_ms;
	size_t count;
};

/* An empty one, as of now. All zeros may be freed too. */
void entry_file_init(struct entry_file *file, enum daisy_key_type key_type);
/* For daisy_client_entries(). */
void entry_file_add(const struct daisy_entry *entry, void *file);
void entry_file_free(struct entry_file *file);

#define ENTRY_FILE_DAMAGED 1

/* 0, ENTRY_FILE_DAMAGED, or -1 after reporting that it cannot be read. */
int entry_file_read(struct entry_file *file, const char *path);
/* Without entries this deletes @path, so it works on a full disk. */
int entry_file_write(struct entry_file *file, const char *path);

/*
 * The next entry that has not expired, with the time that it has left now. Its
 * key lies in @file. Start with *@cursor at 0.
 */
bool entry_file_next(const struct entry_file *file, size_t *cursor, struct daisy_entry *entry);

/* Would both restore the same entries, to within a few seconds of their ends? */
bool entry_file_equal(const struct entry_file *a, const struct entry_file *b);

#endif

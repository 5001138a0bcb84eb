/* SPDX-License-Identifier: GPL-2.0-only */
/* What a file of entries holds, in memory. entry_log.h reads and writes it. */
#ifndef DAISY_STATE_ENTRY_FILE_H
#define DAISY_STATE_ENTRY_FILE_H

#include "base/memory.h"
#include "libdaisy/client.h"

struct entry_file {
	struct buffer bytes;
	enum daisy_key_type key_type;
	u64 time_ms; /* since the epoch; each entry has the time that it had left then */
	size_t count;

	/* A hash table of offsets into @bytes, plus one. It is made when first needed. */
	u32 *slots;
	size_t slot_count, slots_used, bytes_indexed;
};

/* An empty one, as of now. All zeros may be freed too. */
void entry_file_init(struct entry_file *file, enum daisy_key_type key_type);
void entry_file_free(struct entry_file *file);

/* For daisy_client_entries(): @entry is spelt as the kernel does, and is not in @file yet. */
void entry_file_add(const struct daisy_entry *entry, void *file);

/* As LIVE_ADD and LIVE_FORGET do in the kernel. */
void entry_file_merge(struct entry_file *file, const struct daisy_entry *entry);
void entry_file_forget(struct entry_file *file, const struct daisy_entry *entry);

/* Is there one with the key, prefix and verdict of @entry? Bits past the prefix do not count. */
bool entry_file_has(struct entry_file *file, const struct daisy_entry *entry);

/* The next entry, whose key lies in @file. Start with *@cursor at 0. */
bool entry_file_next(const struct entry_file *file, size_t *cursor, struct daisy_entry *entry);

/* Would both restore the same entries, to within a few seconds of their ends? */
bool entry_file_equal(struct entry_file *a, const struct entry_file *b);

/* As the kernel lists it: IPv4 is not mapped, host bits are 0, and one address has no prefix. */
struct daisy_entry entry_respell(enum daisy_key_type key_type, struct daisy_entry entry,
				 u8 room[16]);

/* An entry's bytes, which are the same on disk. Decoding gives their number, or 0 if cut. */
void entry_encode(struct buffer *bytes, const struct daisy_entry *entry);
size_t entry_decode(const u8 *bytes, size_t size, struct daisy_entry *entry);

u64 wall_clock_ms(void);

#endif

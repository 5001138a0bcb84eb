/* SPDX-License-Identifier: GPL-2.0-only */
/* Sending live entries to a filter, and to its state folder if it has one. */
#ifndef DAISY_DAISYCTL_BAN_CHANGE_H
#define DAISY_DAISYCTL_BAN_CHANGE_H

#include "inspect/live_entry.h"
#include "state/state.h"

struct live_change {
	enum daisy_command command; /* LIVE_ADD or LIVE_FORGET */
	struct daisy_entry like; /* the verdict and timeout that keys get */
	unsigned int force;
	struct daisy_status status;
	size_t changed; /* by the last send */

	struct path folder; /* the filter's */
	bool needs_sync;
	bool disk_refuses; /* at the last try */
	bool fell_short; /* a key was left out, or is not saved; this was reported */
};

/* A range is several entries, which stand or fall together. */
struct live_key {
	size_t line; /* on stdin; 0 for an operand */
	u32 first;
	u32 count;
};

/* All zeros is none. */
struct live_keys {
	struct entry_list list;
	struct live_key *keys;
	size_t count;
	size_t room;
};

/* The entries that were added to @keys->list since the last call make up one key. */
void live_keys_end_key(struct live_keys *keys, size_t line);
void live_keys_free(struct live_keys *keys);

/* Take out the bans that would block nothing, and report the first @told of them. */
int live_change_sift(struct live_change *change, struct live_keys *keys, size_t told);

/* The guard lockout: 0, or -1 after its refusal. */
int live_change_guard(const struct live_change *change, const struct daisy_entry *entries,
		      size_t count);

/* Returns 0, or the kernel's negative errno for kernel_check(). */
int live_change_send(struct live_change *change, const struct daisy_entry *entries, size_t count);
/* Return once all that was sent is on the disk. */
void live_change_sync(struct live_change *change);
/* For a send that failed halfway, and does not tell where. */
void live_change_save_all(struct live_change *change);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A folder with the newest answer for each URL, whether or not that is a sound
 * list, and with the time at which its server may be asked again:
 *
 *	HEX		the body, by a hash of the URL, the headers and the signers
 *	HEX.about	digest= confirmed= etag= modified= kept= failed= failures= retry-after= error=
 *	.lock		whose byte number HEX is locked while that entry is worked on
 */
#ifndef DAISY_INPUT_CACHE_H
#define DAISY_INPUT_CACHE_H

#include "base/report.h"
#include "input/source/fetch.h"
#include "input/source/source.h"

/* Times are seconds since the epoch. */
struct cache_entry {
	char *path; /* of the body */
	char digest[SOURCE_DIGEST_SIZE]; /* empty unless the body is there, and whole */
	u64 confirmed; /* when the server last sent it, or called it unchanged */
	struct fetch_validators validators;
	u64 kept; /* until when it stays, even if no configuration wants it */

	u64 failures; /* in a row, of requests that reached the server */
	u64 failed; /* when the last was */
	u64 retry_after;
	char error[MESSAGE_MAX];

	int lock;
};

/* Make @folder and its parent if need be. False and errno if it cannot be written. */
bool cache_make(const char *folder);

/* For the body's sake, it waits for whoever works on the same entry, and finds what they got. */
void cache_open(struct cache_entry *entry, const char *folder, const char *id, bool wants_body);
int cache_write(const struct cache_entry *entry);
void cache_close(struct cache_entry *entry);

/* Whether the body is young enough for a feed of this @interval. */
bool cache_is_fresh(const struct cache_entry *entry, u64 interval, u64 now);
/* For how many more seconds a server that has failed must be left alone. */
u64 cache_pause(const struct cache_entry *entry, u64 interval, u64 now);

/* Whether @file, a name in @folder, is part of an entry that is wanted, in use or still kept. */
bool cache_keeps(const char *folder, const char *file, bool is_wanted);

#endif

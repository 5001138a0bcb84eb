/* SPDX-License-Identifier: GPL-2.0-only */
/* A filter's recent blocks, in bounded memory that its clients share fairly. */
#ifndef DAISY_LOG_H
#define DAISY_LOG_H

#include <linux/if_ether.h>
#include <linux/ktime.h>

#include "core.h"

struct daisy_log;

/* Compared as bytes, so without padding. */
struct daisy_event_facts {
	u8 client[16]; /* IPv4 is mapped */
	u8 mac[ETH_ALEN]; /* zeros if it is not known */
	__be16 port;
	u8 protocol;
	u8 action; /* enum daisy_action */
	u8 match; /* enum daisy_match */
	u8 key_len;
	u8 aliases_len;
} __packed;

struct daisy_event {
	struct daisy_event_facts facts;
	const u8 *key, *aliases; /* not NULL, even if empty */
};

/* How often an event has come. */
struct daisy_repeats {
	u64 id; /* rises, across all logs */
	u64 packets;
	ktime_t first, last; /* on the boot clock, which nobody sets */
};

/* Returns an error pointer on failure. */
struct daisy_log *daisy_log_create(struct netlink_ext_ack *extack);
/* These two take NULL. No packet may be under way to a log that is freed. */
void daisy_log_free(struct daisy_log *log);
size_t daisy_log_memory(const struct daisy_log *log);

void daisy_log_note(struct daisy_log *log, const struct daisy_event *event);

/* No event so far has a higher id. */
u64 daisy_log_last_id(void);

/*
 * Call @visit, which must not sleep, for each event with an id above *@cursor and up
 * to @end, and move the cursor past it. The first error ends that, and is returned.
 */
int daisy_log_read(struct daisy_log *log, u64 *cursor, u64 end,
		   int (*visit)(const struct daisy_event *event,
				const struct daisy_repeats *repeats, void *context),
		   void *context);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the tests of the module's safety stand on: a namespace with a peer, small
 * images of known keys, and a way to see that all memory came back.
 */
#ifndef DAISY_SELFTESTS_STAGE_H
#define DAISY_SELFTESTS_STAGE_H

#include <stdint.h>

#include "base/memory.h"
#include "libdaisy/client.h"
#include "network.h"

/* In every sample image, and in none. */
#define LISTED4 "192.0.2.7"
#define LISTED6 "2001:db8::7"
#define STRANGER4 "192.0.2.8"
#define STRANGER6 "2001:db8::8"
/* Edition n of the sample also holds this address plus n. */
#define EDITION_BASE 0xcb007100
/* And every edition holds these. */
#define SAMPLE_KEYS 500
#define SAMPLE_KEY(i) (0x0b000000 + (i)*40503)

#define PARAMETERS "/sys/module/daisy/parameters/"
#define STAGE_QUOTA (8 << 20)

/* The main thread's client, once the stage is set. */
extern struct daisy_client *client;

/* Begin a test. This lowers the quota, and the first call makes the namespace. */
void stage_set(void);

/* End it: destroy every filter, and say whether all memory comes back. */
bool stage_cleared(void);

/* Run daisyctl build with @options on the lines of @list, or on the sample. */
struct buffer image_of(const char *list, const char *options);
struct buffer sample_image(unsigned int edition, const char *options);

/* These return 0 or a negative errno. */
int load_image(struct daisy_client *loader, const char *name, const struct buffer *image);
/* Beside those that the filter has, whatever its rate; this heeds the confirm_ms of @attachment. */
int attach_one(struct daisy_client *attacher, const char *name,
	       const struct daisy_attachment *attachment);
int attach_at(struct daisy_client *attacher, const char *name, enum daisy_hook hook,
	      const char *device);
int detach_all(struct daisy_client *detacher, const char *name);

/* Apply @command to up to 100 of SAMPLE_KEY(@first) and on, in the manner of @like. */
int change_keys(struct daisy_client *changer, const char *name, enum daisy_command command,
		u32 first, u32 count, struct daisy_entry like);

/* How many live entries have no end, or a negative errno. */
int lasting_entries(struct daisy_client *lister, const char *name);

/* All that an operation can change, of all filters, as one number. */
u64 state_digest(void);

/* Build the sample and load it, or end the program. */
void load_sample(const char *name, const char *options);

/* An open /dev/daisy that is bound to @name, or a negative errno. */
int device_open(const char *name);

/* The answer for an address through that descriptor, or a negative errno. */
int device_ask(int device, const char *address);

/* Does the filter @name match the listed addresses, and not the strangers? */
bool answers_as_sample(const char *name);

/* How many of @count packets from the peer's @address reach this host; or does a single one? */
unsigned int count_arrivals(const char *address, int port, unsigned int count);
bool arrives_from(const char *address);

/* The number after @label in a file of /proc or /sys. */
u64 read_number(const char *path, const char *label);
void __printf(2, 3) write_setting(const char *path, const char *format, ...);

#endif

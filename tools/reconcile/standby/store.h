/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the module would hold in memory, in a folder under /run for each network
 * namespace. The standby is in charge for as long as that exists. It has for each filter
 *
 *	NAME/filter	generation= revision= time= paused= owner= attach=...
 *	NAME/image-HEX	by its generation
 *	NAME/live	see entry_log.h
 *	NAME/list-HEX	the image's addresses: see parts.h
 */
#ifndef DAISY_RECONCILE_STANDBY_STORE_H
#define DAISY_RECONCILE_STANDBY_STORE_H

#include "query/image.h"
#include "state/entry_log.h"
#include "state/state.h"

#define NO_END U64_MAX

struct held {
	struct daisy_status status; /* its generation is 0 if there is no such filter */
	struct entry_file live;
	u64 pause_end_ms; /* since the epoch */
	u64 list_key; /* names its file of addresses, once that was needed */
};

/* All the filters, by name. */
struct holdings {
	struct held *items;
	size_t count;
};

const char *store_folder(void);
/* If there is none yet. It is locked before anybody sees it empty. */
int store_create_locked(void);
int store_delete(void);

/* False if there is no store. All that follows needs the lock. */
bool store_lock(void);
void store_unlock(void);

/* Free them whatever these return. The first leaves the live entries out. */
int held_peek(struct held *held, const char *name);
int held_read(struct held *held, const char *name);
int holdings_read(struct holdings *all);
void holdings_free(struct holdings *all);

/* The one called @name. It is added, without an image, if there is none. */
struct held *holdings_find(struct holdings *all, const char *name);

struct path held_path(const struct held *held, const char *file);
struct path held_numbered_path(const struct held *held, const char *kind, u64 number);
struct daisy_image *held_image(const struct held *held);

/* Put an image beside the present one. It counts from held_write() on. */
int held_take_image(struct held *held, const void *image, size_t size, const char *owner);
/* One without an image is deleted. */
int held_write(const struct held *held);
/* Delete the files that @held does not use. */
int held_sweep(const struct held *held);

#endif

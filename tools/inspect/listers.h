/* SPDX-License-Identifier: GPL-2.0-only */
/* Who lists the keys that packets have brought to a filter: its sources, or a live ban. */
#ifndef DAISY_INSPECT_LISTERS_H
#define DAISY_INSPECT_LISTERS_H

#include "base/json.h"
#include "inspect/listings.h"

struct listers {
	struct daisy_status status;
	struct image_meta meta;
	struct listings listings; /* empty until listers_find() */
};

/* Start from all zeros, and end with listers_close(), after a failure too. */
int listers_open(struct listers *listers, const char *name);
void listers_close(struct listers *listers);

/* Once, before the rest. If the sources must be read to tell, and not @may_read, it finds none. */
void listers_find(struct listers *listers, bool may_read);

/* "(live ban), ads.txt", to free(). */
char *listers_format(const struct listers *listers, const struct daisy_key *key);
/* The fields "banned", "sources" and "unsearched". */
void listers_describe(struct json *json, const struct listers *listers,
		      const struct daisy_key *key);
/* Of the sources that could not be searched. */
void listers_warn(const struct listers *listers);

/* To free(). A name from the wire may hold a NUL, and must not pass for the part before it. */
char *packet_key_format(const struct daisy_key *key);

#endif

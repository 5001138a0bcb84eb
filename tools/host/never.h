/* SPDX-License-Identifier: GPL-2.0-only */
/* The lists of [never block], as the kernel has them. */
#ifndef DAISY_HOST_NEVER_H
#define DAISY_HOST_NEVER_H

#include "host/images.h"
#include "query/name.h"

#define NEVER_BLOCK_TITLE "[never block]"

enum never_answer {
	NEVER_NOT_HELD,
	NEVER_LISTED,
	NEVER_FOR_SESSION, /* it has left the list, but somebody is still logged in from there */
};

/* Returns an enum never_answer, or -1. @key is only its bytes and their length. */
int never_ask(enum daisy_key_type type, const struct daisy_entry *key);

/* Sets *@image, to image_free(); or to NULL if no list of @type is in force. */
int never_fetch(enum daisy_key_type type, struct daisy_image **image);

/*
 * For a dry run, whose filters are judged in processes of their own: never_ask()
 * goes by what never_pretend() has put in @folder. NULL ends that.
 */
void never_rehearse_in(const char *folder);
int never_pretend(const char *name, const struct daisy_image *image);

#endif

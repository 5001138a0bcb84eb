/* SPDX-License-Identifier: GPL-2.0-only */
/* A filter that no restore brings back, held in memory while the module is replaced. */
#ifndef DAISY_STATE_CARRIED_H
#define DAISY_STATE_CARRIED_H

#include "state/entry_file.h"

struct carried {
	struct daisy_status *filter;
	void *image;
	size_t size;
	struct entry_file entries;
};

/* @filter must outlive it. Free it whatever this returns. */
int carried_take(struct carried *carried, struct daisy_status *filter);
/* Take the live entries again, if some came or went meanwhile. */
int carried_catch_up(struct carried *carried);
void carried_free(struct carried *carried);

/* The image and the live entries, and then the attachments. */
int carried_load(struct carried *carried);
int carried_attach(struct carried *carried);

#endif

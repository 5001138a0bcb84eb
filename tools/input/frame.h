/* SPDX-License-Identifier: GPL-2.0-only */
/* What a captured frame tells of its sender. */
#ifndef DAISY_INPUT_FRAME_H
#define DAISY_INPUT_FRAME_H

#include "input/entry.h"

/* A link layer. @type_at is the place of its EtherType, or negative if it carries only IP. */
struct link_layer {
	int type_at;
	size_t size;
};

/* Set @entry to the source address, or to the name in a DNS query. False if there is none. */
bool frame_key(struct entry *entry, enum daisy_key_type type, const struct link_layer *link,
	       const u8 *frame, size_t size);

#endif

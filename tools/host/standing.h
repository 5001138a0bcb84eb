/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef DAISY_HOST_STANDING_H
#define DAISY_HOST_STANDING_H

#include "base/memory.h"
#include "packet/standing.h"

/* Append a struct daisy_place for each of the host's addresses, networks and default gateways. */
void places_find(struct buffer *places);

/*
 * The standing that the kernel will give @key once it has @image. Of the gateways,
 * this knows only the default ones, so it errs towards "blocked".
 */
enum daisy_standing standing_foreseen(const struct daisy_image *image, const struct daisy_key *key);

#endif

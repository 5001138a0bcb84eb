/* SPDX-License-Identifier: GPL-2.0-only */
/* The exact store of names. Only packing it tells its size, so the planner does that. */
#ifndef DAISY_PLAN_NAMES_PACK_H
#define DAISY_PLAN_NAMES_PACK_H

#include "plan/blueprint.h"

/*
 * Put the whole DAISY_SECTION_NAMES for the list and its exceptions, which are not
 * both empty, in the empty @store. Returns NULL, or why that cannot be done.
 */
const char *names_pack(struct store_plan *store, const struct contents *contents);

#endif

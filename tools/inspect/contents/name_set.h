/* SPDX-License-Identifier: GPL-2.0-only */
/* Names that come in no order, on their way into a list. */
#ifndef DAISY_INSPECT_CONTENTS_NAME_SET_H
#define DAISY_INSPECT_CONTENTS_NAME_SET_H

#include "input/collector.h"

/* All zeros is empty. */
struct name_set {
	struct collector *collector;
	int err;
};

/* A key_visitor. */
void name_set_add(const struct daisy_key *name, void *set);

/* Into the empty @list. Fails only past the limits of any list, and says so. */
int name_set_finish(struct name_set *set, struct list *list);

#endif

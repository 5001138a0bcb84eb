/* SPDX-License-Identifier: GPL-2.0-only */
/* Getting the names back out of their exact store. The kernel never needs to. */
#ifndef DAISY_INSPECT_CONTENTS_NAMES_H
#define DAISY_INSPECT_CONTENTS_NAMES_H

#include "query/exact_names.h"

/* @key has its scope, and its bytes last only for the call. */
typedef void key_visitor(const struct daisy_key *key, void *context);

/*
 * Visit each listing, or each exception, in the store's own order and without
 * labels. Stops and returns false at a name that no builder would have stored.
 */
bool names_visit(const struct daisy_names *names, bool exceptions, key_visitor *visit,
		 void *context);

#endif

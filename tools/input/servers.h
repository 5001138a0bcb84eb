/* SPDX-License-Identifier: GPL-2.0-only */
/* The names that downloads come from. One that listed them could never be corrected. */
#ifndef DAISY_INPUT_SERVERS_H
#define DAISY_INPUT_SERVERS_H

#include "input/collector.h"
#include "input/source/source.h"

/* Fill the empty @names, each in scope SELF, from @sources and from @urls, which may be NULL. */
int servers_find(struct list *names, const struct source *sources, size_t count,
		 const struct text_list *urls);

#endif

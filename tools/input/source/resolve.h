/* SPDX-License-Identifier: GPL-2.0-only */
/* A host's addresses as a list. */
#ifndef DAISY_INPUT_RESOLVE_H
#define DAISY_INPUT_RESOLVE_H

#include <stdio.h>

/* Before the host's name, in the name of its source. */
#define RESOLVE_PREFIX "resolve:"

/* One a line, and sorted, so that a server that rotates them changes nothing. Flushes @out. */
int resolve_host(const char *host, FILE *out);

#endif

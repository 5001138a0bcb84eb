/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which devices have Daisy's XDP program. It is the same for all, and only hands
 * frames to the module: so one serves every attachment of a device, and one that
 * is left over passes everything.
 */
#ifndef DAISY_HOST_XDP_H
#define DAISY_HOST_XDP_H

#include "libdaisy/client.h"

/* An error unless each device that @attachment names has the program, or can take it. */
int xdp_check(const struct daisy_attachment *attachment);

/*
 * Give the program to the devices of all XDP attachments, and take it from the
 * others, also from those that have moved to another namespace.
 */
int xdp_update(void);

/* The devices that have the program. Each has a copy of its own. */
size_t xdp_program_count(void);

/* Whether a device of @attachment lacks the program. If so, @name tells which. */
bool xdp_is_missing(const struct daisy_attachment *attachment, char name[IF_NAMESIZE]);

#endif

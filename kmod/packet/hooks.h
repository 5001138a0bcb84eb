/* SPDX-License-Identifier: GPL-2.0-only */
/* Which netfilter hooks an attachment has, and where they stand among the others. */
#ifndef DAISY_PACKET_HOOKS_H
#define DAISY_PACKET_HOOKS_H

#include "attachment.h"

/* Remove them even after a failure. Packets can then be in them for an RCU grace period. */
int daisy_hooks_add(struct daisy_attached *attachment);
void daisy_hooks_remove(struct daisy_attached *attachment);

#endif

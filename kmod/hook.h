/* SPDX-License-Identifier: GPL-2.0-only */
/* What an attachment does to packets. */
#ifndef DAISY_HOOK_H
#define DAISY_HOOK_H

#include "attachment.h"

/* Fill in the attachment's hooks and hook_count, from its policy. */
void daisy_hooks_prepare(struct daisy_attachment *attachment);

#endif

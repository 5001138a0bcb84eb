/* SPDX-License-Identifier: GPL-2.0-only */
/* The one step by which a commit, or its undoing, takes effect. */
#ifndef DAISY_CONTROL_SWITCH_H
#define DAISY_CONTROL_SWITCH_H

#include "attachments.h"

/*
 * Under daisy_lock: give @filter the image @edition, and each of its attachments
 * its next binding. One that then has no binding and no fallback goes to @loose.
 * The old edition is the caller's to retire. Nothing here can fail.
 */
void daisy_switch(struct daisy_filter *filter, struct daisy_edition *edition,
		  struct list_head *loose);

#endif

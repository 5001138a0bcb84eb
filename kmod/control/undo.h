/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Undoing the commits that are not confirmed in time. All that this takes is kept
 * ready, so that it cannot fail: the old edition, each attachment's old binding,
 * and the hooks of those that were removed. All of these need daisy_lock.
 */
#ifndef DAISY_CONTROL_UNDO_H
#define DAISY_CONTROL_UNDO_H

#include "attachments.h"

static inline bool daisy_undo_waits(const struct daisy_filter *filter)
{
	return daisy_deadline_runs(&filter->undo.deadline);
}

/*
 * Before a commit that is to wait @ms: note the present state, unless an older one
 * is noted. Returns true if it keeps the filter's edition, which @edition replaces.
 */
bool daisy_undo_begin(struct daisy_filter *filter, const struct daisy_edition *edition, u32 ms);

/* Whether undoing would change this attachment; would bring an image or an attachment back. */
bool daisy_undo_changes(const struct daisy_attached *attachment);
bool daisy_undo_restores(const struct daisy_filter *filter);

/* End the wait, and keep what is in force. Returns how many things waited. */
u32 daisy_undo_confirm(struct daisy_filter *filter, struct list_head *loose);

/* After any change: end the wait if nothing is left to undo. */
void daisy_undo_settle(struct daisy_filter *filter, struct list_head *loose);

#endif

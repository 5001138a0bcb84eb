// SPDX-License-Identifier: GPL-2.0-only
/*
 * A packet meets a filter's attachments one after another, so no single store can
 * switch them all for it. Say that a drop moves from input to prerouting: a packet
 * that is between the two would miss both.
 *
 * So the new bindings come into force beside the old, and the old go only when
 * every packet that could have missed a new one is through. Each packet thus meets
 * all of the old or all of the new, and no binding ever sees the other's image.
 */
#include "../misses.h"
#include "switch.h"

/* Returns whether something comes and something goes. */
static bool bring_in(struct daisy_filter *filter)
{
	struct daisy_attached *attachment;
	bool comes = false, goes = false;

	list_for_each_entry(attachment, &filter->attachments, in_filter) {
		struct daisy_binding *old = daisy_attachment_binding(attachment);
		struct daisy_binding *new = attachment->next;

		goes |= old && old != new;
		if (!new || new == old)
			continue;
		comes = true;
		rcu_assign_pointer(new->outgoing, old);
		rcu_assign_pointer(attachment->binding, daisy_binding_get(new));
	}
	return comes && goes;
}

/* Returns the binding that is no longer in force, with its reference; or NULL. */
static struct daisy_binding *take_out(struct daisy_attached *attachment)
{
	struct daisy_binding *new = attachment->next;

	if (new)
		return rcu_replace_pointer(new->outgoing, NULL, lockdep_is_held(&daisy_lock));
	return rcu_replace_pointer(attachment->binding, NULL, lockdep_is_held(&daisy_lock));
}

void daisy_switch(struct daisy_filter *filter, struct daisy_edition *edition,
		  struct list_head *loose)
{
	struct daisy_attached *attachment, *following;

	/* One that undoing brings back has not heard of the bans since it left. */
	if (edition)
		daisy_misses_forget(edition);
	if (bring_in(filter))
		synchronize_rcu_expedited();
	daisy_filter_set_edition(filter, edition);

	list_for_each_entry_safe(attachment, following, &filter->attachments, in_filter) {
		daisy_binding_put(take_out(attachment));
		daisy_binding_put(attachment->next);
		attachment->next = NULL;
		if (!daisy_attachment_binding(attachment) && !attachment->fallback)
			daisy_attachment_unhook(attachment, loose);
	}
	daisy_attachments_review_flows(filter);
}

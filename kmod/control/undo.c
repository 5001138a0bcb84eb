// SPDX-License-Identifier: GPL-2.0-only
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <net/net_namespace.h>

#include "switch.h"
#include "undo.h"

bool daisy_undo_changes(const struct daisy_attached *attachment)
{
	const struct daisy_binding *now = daisy_attachment_binding(attachment);
	const struct daisy_binding *then = attachment->fallback;

	return daisy_undo_waits(attachment->filter) &&
	       (!now || !then || now->policy.flags != then->policy.flags);
}

bool daisy_undo_restores(const struct daisy_filter *filter)
{
	const struct daisy_attached *attachment;

	list_for_each_entry(attachment, &filter->attachments, in_filter)
		if (attachment->fallback && !daisy_attachment_binding(attachment))
			return true;
	return filter->undo.changes_image;
}

static u32 count_changes(const struct daisy_filter *filter)
{
	const struct daisy_attached *attachment;
	u32 count = filter->undo.changes_image;

	list_for_each_entry(attachment, &filter->attachments, in_filter)
		count += daisy_undo_changes(attachment);
	return count;
}

u32 daisy_undo_confirm(struct daisy_filter *filter, struct list_head *loose)
{
	struct daisy_attached *attachment, *following;
	struct daisy_undo *undo = &filter->undo;
	u32 count = count_changes(filter);

	list_for_each_entry_safe(attachment, following, &filter->attachments, in_filter) {
		daisy_binding_put(attachment->fallback);
		attachment->fallback = NULL;
		if (!daisy_attachment_binding(attachment))
			daisy_attachment_unhook(attachment, loose);
	}
	if (undo->edition)
		daisy_edition_retire(undo->edition);
	undo->edition = NULL;
	undo->changes_image = false;
	daisy_deadline_stop(&undo->deadline);
	return count;
}

void daisy_undo_settle(struct daisy_filter *filter, struct list_head *loose)
{
	if (!count_changes(filter))
		daisy_undo_confirm(filter, loose);
}

static void go_back(struct daisy_filter *filter, struct list_head *loose)
{
	struct daisy_edition *edition = daisy_filter_edition(filter);
	struct daisy_undo *undo = &filter->undo;
	struct daisy_attached *attachment;

	list_for_each_entry(attachment, &filter->attachments, in_filter)
		attachment->next = daisy_binding_get(attachment->fallback);
	if (undo->changes_image)
		swap(edition, undo->edition);
	daisy_switch(filter, edition, loose);
	daisy_undo_confirm(filter, loose);
	filter->revision++;

	/* It may have ended, or changed its size. Without memory, packets are judged all the same. */
	if (daisy_attachments_sample(filter))
		daisy_filter_start_sample(filter, daisy_attachments_sample(filter), NULL);
	if (!edition && !filter->rules)
		daisy_filter_unlist(filter);
}

static void expire(struct work_struct *work)
{
	struct daisy_filter *filter =
		container_of(to_delayed_work(work), struct daisy_filter, undo.deadline.work);
	struct net *net = NULL;
	LIST_HEAD(loose);

	mutex_lock(&daisy_lock);
	/* Freeing attachments needs their namespace. One that is dying frees them itself. */
	if (daisy_deadline_passed(&filter->undo.deadline))
		net = maybe_get_net(filter->net);
	if (net) {
		pr_warn("a change of %s was not confirmed in time, and is undone\n", filter->name);
		go_back(filter, &loose);
	}
	mutex_unlock(&daisy_lock);
	daisy_attachments_free(&loose);
	if (net)
		put_net(net);
}

bool daisy_undo_begin(struct daisy_filter *filter, const struct daisy_edition *edition, u32 ms)
{
	struct daisy_undo *undo = &filter->undo;
	struct daisy_attached *attachment;

	if (!daisy_undo_waits(filter))
		list_for_each_entry(attachment, &filter->attachments, in_filter)
			attachment->fallback =
				daisy_binding_get(daisy_attachment_binding(attachment));
	daisy_deadline_start(&undo->deadline, ms, expire);

	if (undo->changes_image || edition == daisy_filter_edition(filter))
		return false;
	undo->changes_image = true;
	undo->edition = daisy_filter_edition(filter);
	return true;
}

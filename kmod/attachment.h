/* SPDX-License-Identifier: GPL-2.0-only */
/* An attachment applies a filter to packets. It has netfilter hooks of its own. */
#ifndef DAISY_ATTACHMENT_H
#define DAISY_ATTACHMENT_H

#include <linux/netfilter.h>
#include <linux/ratelimit.h>

#include "filter.h"

struct daisy_policy {
	u8 action; /* enum daisy_action */
	u8 match; /* enum daisy_match */
	u8 hook; /* enum daisy_hook */
	u32 mark;
	u32 mask;
	u32 flags; /* the only part that changes while attached */
	struct net_device *device; /* no reference: the attachment ends before it does */
};

/* Picks the policies that agree with this one in the fields given. */
struct daisy_selector {
	struct daisy_policy policy;
	u32 given; /* bits by enum daisy_attach_attribute */
};

enum daisy_undo {
	DAISY_UNDO_NOTHING,
	DAISY_UNDO_DETACH,
	DAISY_UNDO_FLAGS,
};

struct daisy_attachment {
	struct daisy_filter *filter;
	struct daisy_counters __percpu *counters;
	struct daisy_policy policy;

	struct net *net;
	struct list_head in_filter;
	struct nf_hook_ops hooks[2];
	unsigned int hook_count;
	bool holds_conntrack;
	bool holds_logger;

	/* What happens at the deadline, unless it is confirmed. */
	enum daisy_undo undo;
	u32 former_flags;
	ktime_t deadline;

	struct ratelimit_state log_limit;
};

/* This may load modules, so no lock may be held. The device is filled in later. */
struct daisy_attachment *daisy_attachment_create(struct net *net, const struct daisy_policy *policy,
						 struct netlink_ext_ack *extack);
void daisy_attachment_free(struct daisy_attachment *attachment);

/* The rest need daisy_lock. */

/*
 * Returns whether anything changed, or an error. If the filter keeps
 * @attachment, that gets its ->filter; otherwise it is still the caller's.
 * With a device, RTNL is needed too.
 */
int daisy_attach(struct daisy_filter *filter, struct daisy_attachment *attachment, u32 force,
		 u32 confirm_ms, struct netlink_ext_ack *extack);

/* These return how many attachments they touched. No packet sees a detached one. */
u32 daisy_detach(struct daisy_filter *filter, const struct daisy_selector *selector);
u32 daisy_confirm(struct daisy_filter *filter);

/* Whether each of the filter's attachments could use @edition. */
int daisy_attachments_check(const struct daisy_filter *filter, const struct daisy_edition *edition,
			    u32 force, struct netlink_ext_ack *extack);

/* The filter's undo_work; it takes the lock itself. */
void daisy_undo_unconfirmed(struct work_struct *work);

#endif

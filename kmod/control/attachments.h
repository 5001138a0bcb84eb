/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The life of an attachment. One that no filter has is on a list of its owner's,
 * called @loose throughout this folder, which ends in daisy_attachments_free().
 */
#ifndef DAISY_CONTROL_ATTACHMENTS_H
#define DAISY_CONTROL_ATTACHMENTS_H

#include "../packet/attachment.h"

/* These two load modules, take RTNL and wait for packets, so no lock may be held. */
int daisy_attachment_create(struct net *net, const struct daisy_policy *policy,
			    struct list_head *loose, struct netlink_ext_ack *extack);
void daisy_attachments_free(struct list_head *loose);

/* The rest need daisy_lock. */

/* Register its hooks, which pass everything until it has a binding. */
int daisy_attachment_hook(struct daisy_attached *attachment, struct daisy_filter *filter,
			  struct netlink_ext_ack *extack);
/* The reverse, which takes its bindings too, and cannot fail. */
void daisy_attachment_unhook(struct daisy_attached *attachment, struct list_head *loose);

size_t daisy_attachment_memory(const struct daisy_attached *attachment);

/* The largest sample that one of them wants, now or after undoing; 0 if none samples. */
u32 daisy_attachments_sample(const struct daisy_filter *filter);

/* After any change to what @filter does to packets. */
void daisy_attachments_review_flows(struct daisy_filter *filter);
/* Once a list of what is never blocked has gone. */
void daisy_attachments_review_all_flows(struct net *net);

#endif

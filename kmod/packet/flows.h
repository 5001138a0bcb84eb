/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The packets of a flow in a flowtable pass no IP hook. So a flow that an
 * attachment would drop, in either direction, loses its conntrack entry. That
 * takes it out of the table, and out of hardware, and its packets meet the hooks.
 * An attachment for names might drop any flow to port 53.
 */
#ifndef DAISY_PACKET_FLOWS_H
#define DAISY_PACKET_FLOWS_H

#include "attachment.h"

static inline bool daisy_ends_flows(const struct daisy_policy *policy)
{
	return IS_ENABLED(CONFIG_NF_FLOW_TABLE) && daisy_can_drop(policy) &&
	       (daisy_sees_forwarded(policy) || daisy_covers_published(policy));
}

/* At postrouting: if @skb opens a connection to port 53, no flowtable shall take that. */
void daisy_flows_keep_dns(const struct sk_buff *skb);

/* The work of an attachment's review. It takes no lock of ours. */
void daisy_flows_review(struct work_struct *work);

/* Have the flows reviewed in a second, once for all the changes made by then. */
static inline void daisy_flows_review_soon(struct daisy_attached *attachment)
{
	if (!daisy_ends_flows(&attachment->policy))
		return;
	atomic_set(&attachment->review.due, true);
	queue_delayed_work(daisy_workqueue, &attachment->review.work, HZ);
}

/*
 * For the end of the forward hook, where it meets a flow that was just offloaded.
 * Packets in one direction are enough for that, and would open the other.
 */
unsigned int daisy_hook_offloaded(void *priv, struct sk_buff *skb,
				  const struct nf_hook_state *state);

#endif

/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An attachment applies a filter to packets. It has netfilter hooks of its own,
 * and while there is one, the module cannot be unloaded.
 */
#ifndef DAISY_PACKET_ATTACHMENT_H
#define DAISY_PACKET_ATTACHMENT_H

#include <linux/ratelimit.h>

#include "binding.h"
#include "conntrack.h"
#include "devices.h"
#include "reply.h"

struct daisy_attached {
	/*
	 * NULL while it is not in force, and then its hooks pass everything: until its
	 * commit takes effect, and after one that removed it but may be undone.
	 */
	struct daisy_binding __rcu *binding;
	struct daisy_filter *filter; /* a reference, from when it is hooked */
	struct daisy_counters __percpu *counters;
	struct daisy_policy policy; /* the flags in force are the binding's */
	struct daisy_devices devices;
	struct daisy_zones zones;
	struct daisy_replier *replier; /* if it replies */
	struct daisy_askers *askers; /* if it needs them */

	struct net *net;
	struct list_head in_filter;
	struct nf_hook_ops hooks[8];
	unsigned int hook_count;
	bool holds_conntrack;
	bool holds_logger;
	bool holds_lifeline;
	size_t memory;
	struct daisy_counters handed_over; /* to the filter, on being detached */

	/* While a commit waits to be confirmed: the binding that undoing brings, or NULL. */
	struct daisy_binding *fallback;
	/* While a commit is prepared: what the two are to become. */
	struct daisy_binding *next, *next_fallback;

	struct daisy_flow_review {
		struct delayed_work work;
		atomic_t due;
		bool rests_on_allowance; /* some flow does, and that may expire */
		bool saw_no_flows; /* the last walk found none offloaded, nor has a packet since */
		u32 live_count; /* the filter's, at the last review */
		u64 rest_until; /* in jiffies */
	} review;

	struct ratelimit_state log_limit;
	char lists[]; /* the policy's clients and labels */
};

/* Under RCU, for each key that a packet brings. */
static __always_inline void daisy_attachment_sample(const struct daisy_attached *attachment,
						    const struct daisy_binding *binding,
						    const struct daisy_key *key)
{
	struct daisy_sample *sample;

	if (likely(!(binding->policy.flags & DAISY_ATTACH_SAMPLE)))
		return;
	sample = rcu_dereference(attachment->filter->sample);
	if (likely(sample))
		daisy_sample_note(sample, key);
}

/* Under daisy_lock. */
static inline struct daisy_binding *daisy_attachment_binding(const struct daisy_attached *attachment)
{
	return rcu_dereference_protected(attachment->binding, lockdep_is_held(&daisy_lock));
}

#endif

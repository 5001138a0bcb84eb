/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What an attachment judges by: one edition, with the flags and the numbers of the
 * labels that go with it. A packet gets them all from one pointer.
 */
#ifndef DAISY_PACKET_BINDING_H
#define DAISY_PACKET_BINDING_H

#include "../filter.h"
#include "dns.h"
#include "places.h"
#include "policy.h"

struct daisy_binding {
	/* No reference: an edition is retired only once no packet can find its bindings. */
	const struct daisy_edition *edition;
	/* The one that this replaces, while both are in force: see control/switch.c. */
	struct daisy_binding __rcu *outgoing;
	struct daisy_policy policy;

	refcount_t ref;
	u32 memory;
	struct rcu_head rcu;
	unsigned long chosen[]; /* if the policy has labels: a bit for each answer */
};

/* It borrows the labels of @policy. Returns an error pointer on failure. */
struct daisy_binding *daisy_binding_create(const struct daisy_policy *policy, u32 flags,
					   const struct daisy_edition *edition,
					   struct netlink_ext_ack *extack);

/* These two take NULL. A binding outlasts the packets that can see it. */
struct daisy_binding *daisy_binding_get(struct daisy_binding *binding);
void daisy_binding_put(struct daisy_binding *binding);

/* Under RCU: how to deny @name, so that the names below it which may pass still exist. */
enum daisy_denial daisy_binding_denial(const struct daisy_binding *binding,
				       struct daisy_filter *filter, const struct daisy_key *name);

/* Once @found has its answer. */
static inline void daisy_binding_weigh(const struct daisy_binding *binding, const struct net *net,
				       struct daisy_finding *found)
{
	found->standing = found->answer && !found->live && daisy_heeds_standing(&binding->policy) ?
				  daisy_standing(net, &binding->edition->image, found->key) :
				  DAISY_STANDING_OWN;
}

/* A live ban has no label, and holds whichever are chosen. */
static inline void daisy_binding_ask(const struct daisy_binding *binding,
				     struct daisy_filter *filter, struct daisy_finding *found)
{
	const struct daisy_edition *edition = binding->edition;

	found->answer = daisy_filter_answer(filter, edition, found->key, &found->live);
	if (binding->policy.labels && !found->live &&
	    (found->answer > edition->image.traits.answers ||
	     !test_bit(found->answer, binding->chosen)))
		found->answer = DAISY_MISS;
	if (!daisy_ignores_misses(&binding->policy) && !found->answer && !found->live &&
	    daisy_is_never_blocked(filter, edition, found->key))
		found->live = DAISY_VERDICT_ALLOW;
}

/*
 * Under RCU: fill in what the filter says of @found's key, and return the policy
 * that goes with it. While two bindings are in force, the one that drops decides.
 */
static inline const struct daisy_policy *daisy_binding_consult(const struct daisy_binding *binding,
							       struct daisy_filter *filter,
							       const struct net *net,
							       struct daisy_finding *found)
{
	const struct daisy_binding *outgoing = rcu_dereference(binding->outgoing);

	daisy_binding_ask(binding, filter, found);
	daisy_binding_weigh(binding, net, found);
	if (likely(!outgoing) || daisy_decide(&binding->policy, found) >= DAISY_DROP)
		return &binding->policy;
	daisy_binding_ask(outgoing, filter, found);
	daisy_binding_weigh(outgoing, net, found);
	return &outgoing->policy;
}

#endif

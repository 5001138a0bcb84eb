/* SPDX-License-Identifier: GPL-2.0-only */
/* Named filters, and the list of them in each network namespace. */
#ifndef DAISY_FILTER_H
#define DAISY_FILTER_H

#include "counters.h"
#include "deadline.h"
#include "edition.h"
#include "live/live.h"
#include "log.h"
#include "query/name.h"
#include "summary.h"
#include "sample.h"

/* See control/undo.h. */
struct daisy_undo {
	struct daisy_deadline deadline;
	bool changes_image;
	struct daisy_edition *edition; /* if so, the one that returns; NULL if there was none */
};

struct daisy_filter {
	/* A packet reads these two, and of the second only its index. */
	struct daisy_edition __rcu *edition; /* NULL in a placeholder, and once destroyed */
	struct daisy_live live;

	struct daisy_sample __rcu *sample; /* of its traffic, or NULL */
	bool paused;
	/* The namespace's two lists of what is never blocked; NULL in those themselves. */
	struct daisy_filter __rcu **never;

	char name[DAISY_NAME_SIZE];
	struct hlist_node in_names;
	/* Of rules, ioctls and past attachments; present ones have their own. */
	struct daisy_counters __percpu *counters;
	struct daisy_summary __rcu *summary; /* NULL until packets first come its way */
	struct daisy_log *log; /* set once, for the first attachment that keeps one */

	struct net *net; /* NULL once destroyed */
	struct list_head in_net;
	u64 number; /* rises with the order of creation */
	struct list_head attachments;
	u64 revision; /* of the attachments */
	u32 rules;
	struct daisy_undo undo;
	struct daisy_deadline pause_end;

	/* Of the namespace, attachments, rules and requests. Per CPU, for the sake of ioctls. */
	struct percpu_ref ref;
	struct rcu_work free_work;
};

static inline void daisy_filter_get(struct daisy_filter *filter)
{
	percpu_ref_get(&filter->ref);
}

static inline void daisy_filter_put(struct daisy_filter *filter)
{
	percpu_ref_put(&filter->ref);
}

/* Drop the first reference. The filter outlasts the RCU readers that can see it. */
static inline void daisy_filter_retire(struct daisy_filter *filter)
{
	percpu_ref_kill(&filter->ref);
}

/* Under RCU. */
static inline bool daisy_filter_is_paused(const struct daisy_filter *filter)
{
	return unlikely(READ_ONCE(filter->paused));
}

/* Under RCU or daisy_lock. */
struct daisy_filter *daisy_filter_find(struct net *net, const char *name);

/* Under RCU: what live entries say of @key. This is one test when there are none. */
static __always_inline enum daisy_verdict daisy_filter_verdict(struct daisy_filter *filter,
							       const struct daisy_edition *edition,
							       const struct daisy_key *key)
{
	const struct daisy_record *record =
		daisy_live_cover(&filter->live, edition->image.traits.key_type, key);

	return record ? record->verdict : DAISY_VERDICT_NONE;
}

/* The answer that stands for a live verdict. */
static inline u32 daisy_verdict_answer(const struct daisy_edition *edition,
				       enum daisy_verdict verdict)
{
	if (verdict == DAISY_VERDICT_ALLOW)
		return DAISY_ANSWER_MISS;
	return daisy_edition_is_map(edition) ? DAISY_ANSWER_BANNED : DAISY_ANSWER_MATCH;
}

/* Under RCU: the list of keys of @type that outranks @filter, or NULL. */
static __always_inline struct daisy_filter *daisy_never_list(const struct daisy_filter *filter,
							     enum daisy_key_type type)
{
	if (!filter->never || !daisy_never_block_name(type))
		return NULL;
	return rcu_dereference(filter->never[type == DAISY_KEY_DOMAIN]);
}

/* Under RCU. @never may be NULL. */
static __always_inline bool daisy_never_list_holds(struct daisy_filter *never,
						   const struct daisy_key *key)
{
	const struct daisy_edition *edition = never ? rcu_dereference(never->edition) : NULL;

	return edition && (daisy_lookup(&edition->image, key) ||
			   daisy_filter_verdict(never, edition, key) == DAISY_VERDICT_ALLOW);
}

/* Under RCU. Ask only once @key is about to match or be turned away, so that a miss pays nothing. */
static __always_inline bool daisy_is_never_blocked(const struct daisy_filter *filter,
						   const struct daisy_edition *edition,
						   const struct daisy_key *key)
{
	return daisy_never_list_holds(daisy_never_list(filter, edition->image.traits.key_type),
				      key);
}

/* Under RCU: the whole filter's answer, and in *@verdict whether it overrides the image's. */
static __always_inline u32 daisy_filter_answer(struct daisy_filter *filter,
					       const struct daisy_edition *edition,
					       const struct daisy_key *key,
					       enum daisy_verdict *verdict)
{
	u32 answer;

	*verdict = daisy_filter_verdict(filter, edition, key);
	answer = *verdict ? daisy_verdict_answer(edition, *verdict) :
			    daisy_lookup(&edition->image, key);
	if (!answer || !daisy_is_never_blocked(filter, edition, key))
		return answer;
	*verdict = DAISY_VERDICT_ALLOW;
	return DAISY_ANSWER_MISS;
}

/* The rest need daisy_lock. */

static inline struct daisy_edition *daisy_filter_edition(const struct daisy_filter *filter)
{
	return rcu_dereference_protected(filter->edition, lockdep_is_held(&daisy_lock));
}

static inline struct daisy_sample *daisy_filter_sample(const struct daisy_filter *filter)
{
	return rcu_dereference_protected(filter->sample, lockdep_is_held(&daisy_lock));
}

static inline struct daisy_summary *daisy_filter_summary(const struct daisy_filter *filter)
{
	return rcu_dereference_protected(filter->summary, lockdep_is_held(&daisy_lock));
}

/* @sample takes over the keys of the present one. NULL ends that. */
void daisy_filter_set_sample(struct daisy_filter *filter, struct daisy_sample *sample);
/* See that it has a sample of @capacity. It must have an image. */
int daisy_filter_start_sample(struct daisy_filter *filter, u32 capacity,
			      struct netlink_ext_ack *extack);

/* The namespace's filters, oldest first, linked by in_net. */
struct list_head *daisy_filters_of(struct net *net);

/* A new filter, which nobody can find until it is listed. Returns an error pointer on failure. */
struct daisy_filter *daisy_filter_create(struct net *net, const char *name,
					 struct netlink_ext_ack *extack);
void daisy_filter_list(struct daisy_filter *filter, struct net *net);
/* This retires it and its edition. It must have no attachments, and nothing to undo. */
void daisy_filter_unlist(struct daisy_filter *filter);

u64 daisy_next_generation(struct net *net);

/* An error unless the rules and the live entries can go on with @edition. */
int daisy_filter_check_edition(struct daisy_filter *filter, const struct daisy_edition *edition,
			       struct netlink_ext_ack *extack);

/*
 * NULL makes the filter a placeholder. What it holds of another key type goes.
 * The old edition is the caller's to retire.
 */
void daisy_filter_set_edition(struct daisy_filter *filter, struct daisy_edition *edition);

/* All that it is charged, but for its attachments. */
size_t daisy_filter_memory(const struct daisy_filter *filter);

/* If packets come its way, see that it has a summary of their keys; or a new one. */
void daisy_filter_start_summary(struct daisy_filter *filter);
void daisy_filter_reset_summary(struct daisy_filter *filter);

/* Hold the filter @name for a firewall rule; if there is none, a new placeholder. */
struct daisy_filter *daisy_filter_add_rule(struct net *net, const char *name,
					   struct netlink_ext_ack *extack);
void daisy_filter_remove_rule(struct daisy_filter *filter);

#endif

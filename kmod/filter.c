// SPDX-License-Identifier: GPL-2.0-only
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <linux/hashtable.h>
#include <linux/jhash.h>
#include <linux/slab.h>
#include <net/net_namespace.h>
#include <net/netns/generic.h>

#include "filter.h"
#include "module.h"
#include "packet/policy.h"

#define FILTER_BYTES roundup_pow_of_two(sizeof(struct daisy_filter))

struct daisy_net {
	DECLARE_HASHTABLE(by_name, 5);
	struct list_head filters;
	struct daisy_filter __rcu *never[2]; /* of addresses, and of domains */
	u64 last_number;
	u64 last_generation;
};

static unsigned int daisy_net_id __read_mostly;

static struct daisy_net *daisy_net(const struct net *net)
{
	return net_generic(net, daisy_net_id);
}

struct list_head *daisy_filters_of(struct net *net)
{
	lockdep_assert_held(&daisy_lock);
	return &daisy_net(net)->filters;
}

static u32 hash_name(const char *name)
{
	return jhash(name, strlen(name), 0);
}

struct daisy_filter *daisy_filter_find(struct net *net, const char *name)
{
	struct daisy_net *home = daisy_net(net);
	struct daisy_filter *filter;

	hash_for_each_possible_rcu(home->by_name, filter, in_names, hash_name(name),
				   lockdep_is_held(&daisy_lock))
		if (!strcmp(filter->name, name))
			return filter;
	return NULL;
}

static void filter_free(struct work_struct *work)
{
	struct daisy_filter *filter = container_of(to_rcu_work(work), typeof(*filter), free_work);

	daisy_deadline_destroy(&filter->undo.deadline);
	daisy_deadline_destroy(&filter->pause_end);
	daisy_live_destroy(&filter->live);
	daisy_summary_put(rcu_dereference_protected(filter->summary, true));
	daisy_log_free(filter->log);
	free_percpu(filter->counters);
	percpu_ref_exit(&filter->ref);
	kfree(filter);
	daisy_uncharge(FILTER_BYTES);
}

static void filter_release(struct percpu_ref *ref)
{
	queue_rcu_work(daisy_workqueue, &container_of(ref, struct daisy_filter, ref)->free_work);
}

static struct daisy_filter *filter_alloc(void)
{
	struct daisy_filter *filter = kzalloc(sizeof(*filter), GFP_KERNEL_ACCOUNT);

	if (!filter)
		return NULL;
	filter->counters = daisy_counters_alloc();
	if (!filter->counters ||
	    percpu_ref_init(&filter->ref, filter_release, 0, GFP_KERNEL_ACCOUNT)) {
		free_percpu(filter->counters);
		kfree(filter);
		return NULL;
	}
	daisy_live_init(&filter->live);
	INIT_LIST_HEAD(&filter->attachments);
	filter->revision = 1;
	INIT_RCU_WORK(&filter->free_work, filter_free);
	return filter;
}

struct daisy_filter *daisy_filter_create(struct net *net, const char *name,
					 struct netlink_ext_ack *extack)
{
	int err = daisy_charge(FILTER_BYTES, extack);
	struct daisy_filter *filter;

	if (err)
		return ERR_PTR(err);
	filter = filter_alloc();
	if (!filter) {
		daisy_uncharge(FILTER_BYTES);
		return ERR_PTR(-ENOMEM);
	}
	strscpy(filter->name, name, sizeof(filter->name));
	if (!daisy_name_is_reserved(name))
		filter->never = daisy_net(net)->never;
	return filter;
}

void daisy_filter_set_sample(struct daisy_filter *filter, struct daisy_sample *sample)
{
	struct daisy_sample *old = daisy_filter_sample(filter);

	if (sample && old)
		daisy_sample_inherit(sample, old);
	rcu_assign_pointer(filter->sample, sample);
	if (old)
		daisy_sample_retire(old);
}

int daisy_filter_start_sample(struct daisy_filter *filter, u32 capacity,
			      struct netlink_ext_ack *extack)
{
	enum daisy_key_type key_type = daisy_filter_edition(filter)->image.traits.key_type;
	struct daisy_sample *sample = daisy_filter_sample(filter);

	if (sample && sample->capacity == capacity)
		return 0;
	if (key_type != DAISY_KEY_IP && key_type != DAISY_KEY_DOMAIN)
		return daisy_refuse(extack, -EPROTOTYPE,
				    "a sample holds only addresses or domains");
	sample = daisy_sample_create(key_type, capacity, extack);
	if (!IS_ERR(sample))
		daisy_filter_set_sample(filter, sample);
	return PTR_ERR_OR_ZERO(sample);
}

static bool is_never_of_names(const struct daisy_filter *filter)
{
	return !strcmp(filter->name, DAISY_NEVER_BLOCK_NAMES);
}

void daisy_filter_list(struct daisy_filter *filter, struct net *net)
{
	struct daisy_net *home = daisy_net(net);

	if (daisy_name_is_reserved(filter->name))
		rcu_assign_pointer(home->never[is_never_of_names(filter)], filter);
	filter->net = net;
	filter->number = ++home->last_number;
	list_add_tail(&filter->in_net, &home->filters);
	hash_add_rcu(home->by_name, &filter->in_names, hash_name(filter->name));
}

void daisy_filter_unlist(struct daisy_filter *filter)
{
	struct daisy_edition *edition = daisy_filter_edition(filter);

	if (daisy_name_is_reserved(filter->name))
		RCU_INIT_POINTER(daisy_net(filter->net)->never[is_never_of_names(filter)], NULL);
	hash_del_rcu(&filter->in_names);
	list_del(&filter->in_net);
	filter->net = NULL;
	RCU_INIT_POINTER(filter->edition, NULL);
	daisy_filter_set_sample(filter, NULL);
	if (edition)
		daisy_edition_retire(edition);
	daisy_filter_retire(filter);
}

u64 daisy_next_generation(struct net *net)
{
	return ++daisy_net(net)->last_generation;
}

/* A placeholder serves rules, and those ask for addresses. */
static enum daisy_key_type key_type_of(const struct daisy_edition *edition)
{
	return edition ? edition->image.traits.key_type : DAISY_KEY_IP;
}

void daisy_filter_reset_summary(struct daisy_filter *filter)
{
	bool sees_packets = filter->rules || !list_empty(&filter->attachments);
	bool of_names = key_type_of(daisy_filter_edition(filter)) == DAISY_KEY_DOMAIN;

	daisy_summary_replace(&filter->summary,
			      sees_packets ? daisy_summary_create(of_names) : NULL);
}

void daisy_filter_start_summary(struct daisy_filter *filter)
{
	if (!rcu_access_pointer(filter->summary))
		daisy_filter_reset_summary(filter);
}

/* Packets ask it, and its false positives would let strangers in: just as under allow-only. */
static bool suits_never(const struct daisy_filter *filter, const struct daisy_edition *edition)
{
	const struct daisy_image_facts facts = daisy_facts_of(&edition->image);
	const struct daisy_policy policy = {
		.action = DAISY_ACTION_ALLOW_ONLY,
		.match = is_never_of_names(filter) ? DAISY_MATCH_DNS : DAISY_MATCH_SRC,
	};

	return !daisy_misfit(&policy, &facts);
}

int daisy_filter_check_edition(struct daisy_filter *filter, const struct daisy_edition *edition,
			       struct netlink_ext_ack *extack)
{
	int err = filter->rules ? daisy_edition_check_rule(edition, extack) : 0;

	if (edition && daisy_name_is_reserved(filter->name) && !suits_never(filter, edition))
		return daisy_refuse(extack, -EPROTOTYPE,
				    "this name is for an exact list of its own key type");
	if (err || !daisy_live_any(&filter->live) ||
	    key_type_of(daisy_filter_edition(filter)) == key_type_of(edition))
		return err;
	daisy_live_reap(&filter->live);
	if (!daisy_live_any(&filter->live))
		return 0;
	return daisy_refuse(extack, -EPROTOTYPE,
			    "the filter has live entries of another key type; forget them first");
}

void daisy_filter_set_edition(struct daisy_filter *filter, struct daisy_edition *edition)
{
	const struct daisy_edition *old = daisy_filter_edition(filter);
	bool same_keys = key_type_of(old) == key_type_of(edition);

	if (edition == old)
		return;
	if (!same_keys)
		daisy_live_clear(&filter->live);
	if (!same_keys || !edition)
		daisy_filter_set_sample(filter, NULL);
	if (daisy_filter_sample(filter))
		daisy_sample_mark_old(daisy_filter_sample(filter));
	rcu_assign_pointer(filter->edition, edition);
	if (!same_keys)
		daisy_filter_reset_summary(filter);
}

size_t daisy_filter_memory(const struct daisy_filter *filter)
{
	const struct daisy_edition *edition = daisy_filter_edition(filter);
	const struct daisy_sample *sample = daisy_filter_sample(filter);
	const struct daisy_summary *summary = daisy_filter_summary(filter);

	return FILTER_BYTES + daisy_live_memory(&filter->live) + daisy_log_memory(filter->log) +
	       (edition ? daisy_edition_memory(edition) : 0) +
	       (filter->undo.edition ? daisy_edition_memory(filter->undo.edition) : 0) +
	       (sample ? daisy_sample_memory(sample) : 0) + (summary ? summary->memory : 0);
}

/* An image that undoing would bring back must suit the rule too. */
static int check_new_rule(const struct daisy_filter *filter, struct netlink_ext_ack *extack)
{
	const struct daisy_edition *edition = daisy_filter_edition(filter);
	int err = edition ? daisy_edition_check_rule(edition, extack) : 0;

	if (err || !filter->undo.edition)
		return err;
	return daisy_edition_check_rule(filter->undo.edition, extack);
}

struct daisy_filter *daisy_filter_add_rule(struct net *net, const char *name,
					   struct netlink_ext_ack *extack)
{
	struct daisy_filter *filter = daisy_filter_find(net, name);
	int err = filter ? check_new_rule(filter, extack) : 0;

	if (err)
		return ERR_PTR(err);
	if (!filter) {
		filter = daisy_filter_create(net, name, extack);
		if (IS_ERR(filter))
			return filter;
		daisy_filter_list(filter, net);
		pr_warn("a rule names the absent filter %s: an empty placeholder stands in until it is loaded\n",
			name);
	}
	filter->rules++;
	daisy_filter_start_summary(filter);
	daisy_filter_get(filter);
	return filter;
}

/* In a dying namespace, rules can outlast the list of filters. */
void daisy_filter_remove_rule(struct daisy_filter *filter)
{
	if (!--filter->rules && filter->net && !daisy_filter_edition(filter))
		daisy_filter_unlist(filter);
	daisy_filter_put(filter);
}

static int __net_init namespace_init(struct net *net)
{
	struct daisy_net *home = daisy_net(net);

	hash_init(home->by_name);
	INIT_LIST_HEAD(&home->filters);
	return 0;
}

/* The attachments are gone by now: their pre_exit was registered later, so it ran first. */
static void __net_exit namespace_empty(struct net *net)
{
	struct daisy_filter *filter, *next;

	mutex_lock(&daisy_lock);
	list_for_each_entry_safe(filter, next, daisy_filters_of(net), in_net)
		daisy_filter_unlist(filter);
	mutex_unlock(&daisy_lock);
}

static struct pernet_operations namespace_ops = {
	.init = namespace_init,
	.pre_exit = namespace_empty,
	.id = &daisy_net_id,
	.size = sizeof(struct daisy_net),
};

int daisy_filters_init(void)
{
	return register_pernet_subsys(&namespace_ops);
}

void daisy_filters_exit(void)
{
	unregister_pernet_subsys(&namespace_ops);
}

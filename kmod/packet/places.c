// SPDX-License-Identifier: GPL-2.0-only
/*
 * To ask the routes for each dropped packet would double its cost. So any change of
 * a route has a small table made afresh, from the dump that a new notifier is given.
 */
#include <linux/jhash.h>
#include <linux/rtnetlink.h>
#include <net/fib_notifier.h>
#include <net/ip6_fib.h>
#include <net/ip_fib.h>
#include <net/netns/generic.h>
#include <net/nexthop.h>

#include "../core.h"
#include "../module.h"
#include "places.h"

/* Of each standing, so that many addresses leave room for the gateways. */
#define PLACES_MAX 512
#define CELLS 4096
/* Well over the number of places, so that a search soon meets an empty one. */
#define SLOTS 4096
/* A router with a full table hears of changes all the time, so it rests for some seconds. */
#define ROUTES_PER_MS_OF_REST 64

struct table {
	struct rcu_head rcu;
	DECLARE_BITMAP(screen[2], CELLS); /* by form: the cells that a place reaches into */
	u32 count;
	struct daisy_place places[];
};

struct draft {
	u16 slots[SLOTS]; /* a hash table of the places, each by its index plus one */
	struct table table;
};

struct survey {
	struct task_struct *task;
	struct draft *draft;
	u32 counts[__DAISY_STANDING_COUNT];
	u32 routes;
	bool is_outdated; /* the dump is whole, but a route changed meanwhile */
};

struct listener {
	struct notifier_block block;
	struct watch *watch;
};

struct watch {
	struct table __rcu *table;
	struct net *net;
	struct delayed_work work;
	struct listener lasting, passing;
	struct notifier_block nexthops;
	bool is_listening, hears_nexthops;
	bool has_started;
	unsigned long rest_until; /* in jiffies */
	struct survey survey;
};

static unsigned int watch_id __read_mostly;

/* Not yet reduced to the screen's size. The first 12 bits of IPv6 addresses hardly differ. */
static u32 cell_of(enum daisy_key_form form, struct daisy_ip6 number)
{
	return form == DAISY_FORM_IP4 ? number.low >> 20 : number.high >> 40;
}

enum daisy_standing daisy_standing(const struct net *net, const struct daisy_image *image,
				   const struct daisy_key *key)
{
	enum daisy_standing standing = daisy_standing_in(image, key);
	const struct table *table;
	const struct watch *watch;
	u32 cell;

	if (standing != DAISY_STANDING_FOREIGN)
		return standing;
	watch = net_generic(net, watch_id);
	table = rcu_dereference(watch->table);
	cell = cell_of(key->form, daisy_key_number(key));
	if (likely(!table || !test_bit(cell % CELLS, table->screen[key->form])))
		return standing;
	return daisy_standing_among(table->places, table->count, image, key);
}

/* The one that holds @place, or else the empty one where it belongs. */
static u16 *slot_of(struct draft *draft, const struct daisy_place *place)
{
	for (u32 i = jhash(&place->first, sizeof(place->first), place->standing);; i++) {
		u16 *slot = &draft->slots[i % SLOTS];
		const struct daisy_place *old;

		if (!*slot)
			return slot;
		old = &draft->table.places[*slot - 1];
		if (old->form == place->form && old->standing == place->standing &&
		    !daisy_ip6_compare(old->first, place->first) &&
		    !daisy_ip6_compare(old->last, place->last))
			return slot;
	}
}

static void add(struct survey *survey, const void *address, u32 size, u32 prefix,
		enum daisy_standing standing)
{
	const struct daisy_place place = daisy_place_of(address, size, prefix, standing);
	u32 first = cell_of(place.form, place.first), last = cell_of(place.form, place.last);
	struct table *table = &survey->draft->table;
	u16 *slot;

	/* Every device has some of these, and they are spared as private. */
	if (size == sizeof(struct in6_addr) && ipv6_addr_type(address) & IPV6_ADDR_LINKLOCAL)
		return;
	if (survey->counts[standing] == PLACES_MAX)
		return;
	slot = slot_of(survey->draft, &place);
	if (*slot)
		return;
	survey->counts[standing]++;
	table->places[table->count++] = place;
	*slot = table->count;
	bitmap_set(table->screen[place.form], first % CELLS, min_t(u32, last - first + 1, CELLS));
}

struct route {
	struct survey *survey;
	const void *address;
	u32 size, prefix;
	u8 type; /* RTN_* */
	u8 protocol; /* RTPROT_* */
};

static void add_hop(const struct route *route, const struct fib_nh_common *hop)
{
	u32 size = hop->nhc_gw_family == AF_INET ? sizeof(__be32) : sizeof(struct in6_addr);

	/* A local route that is wider serves a transparent proxy, and may hold everybody. */
	if (route->type == RTN_LOCAL && route->prefix == 8 * route->size)
		add(route->survey, route->address, route->size, route->prefix, DAISY_STANDING_HOST);
	if (route->type != RTN_UNICAST || !hop->nhc_dev)
		return;
	if (hop->nhc_gw_family)
		add(route->survey, &hop->nhc_gw, size, 8 * size, DAISY_STANDING_GATEWAY);
	/* What is merely routed into a tunnel needs no gateway either, yet is far away. */
	else if (route->prefix &&
		 (route->protocol == RTPROT_KERNEL || !(hop->nhc_dev->flags & IFF_NOARP)))
		add(route->survey, route->address, route->size, route->prefix,
		    DAISY_STANDING_NETWORK);
}

static void add_route4(struct survey *survey, const struct fib_entry_notifier_info *entry)
{
	const __be32 address = htonl(entry->dst);
	const struct route route = {
		survey,		&address,    sizeof(address),
		entry->dst_len, entry->type, entry->fi->fib_protocol,
	};

	for (unsigned int i = 0; i < fib_info_num_path(entry->fi); i++) {
		const struct fib_nh_common *hop = fib_info_nhc(entry->fi, i);

		if (hop)
			add_hop(&route, hop);
	}
}

static int add_hop6(struct fib6_nh *hop, void *route)
{
	add_hop(route, &hop->nh_common);
	return 0;
}

static void add_route6(struct survey *survey, struct fib6_info *info)
{
	struct route route = {
		survey,		 &info->fib6_dst.addr, sizeof(struct in6_addr), info->fib6_dst.plen,
		info->fib6_type, info->fib6_protocol,
	};
	struct fib6_info *sibling;

	if (info->nh) {
		nexthop_for_each_fib6_nh(info->nh, add_hop6, &route);
		return;
	}
	add_hop6(info->fib6_nh, &route);
	/* The dump holds the table's lock. */
	list_for_each_entry(sibling, &info->fib6_siblings, fib6_siblings)
		add_hop6(sibling->fib6_nh, &route);
}

static unsigned long rest_left(const struct watch *watch)
{
	unsigned long now = jiffies, until = READ_ONCE(watch->rest_until);

	return time_in_range(until, now, now + 600 * HZ) ? until - now : 0;
}

static void ask_for_survey(struct watch *watch)
{
	queue_delayed_work(daisy_workqueue, &watch->work, rest_left(watch));
}

/* A route that names a nexthop object changes with it, and no FIB notifier is told. */
static int hear_of_nexthop(struct notifier_block *block, unsigned long event, void *data)
{
	if (event == NEXTHOP_EVENT_REPLACE || event == NEXTHOP_EVENT_DEL)
		ask_for_survey(container_of(block, struct watch, nexthops));
	return NOTIFY_DONE;
}

static void note_outdated(struct notifier_block *block)
{
	container_of(block, struct listener, block)->watch->survey.is_outdated = true;
}

static int hear(struct notifier_block *block, unsigned long event, void *data)
{
	struct watch *watch = container_of(block, struct listener, block)->watch;
	struct survey *survey = &watch->survey;
	struct fib_notifier_info *info = data;

	if (info->family != AF_INET && info->family != AF_INET6)
		return NOTIFY_DONE;
	if (!in_task() || READ_ONCE(survey->task) != current) {
		ask_for_survey(watch);
	} else if (survey->is_outdated) {
		/* Or the kernel would dump up to four times more, with no rest between. */
		return notifier_from_errno(-EBUSY);
	} else if (event == FIB_EVENT_ENTRY_REPLACE) {
		survey->routes++;
		if (info->family == AF_INET)
			add_route4(survey,
				   container_of(info, struct fib_entry_notifier_info, info));
		else
			add_route6(survey,
				   container_of(info, struct fib6_entry_notifier_info, info)->rt);
	}
	return NOTIFY_DONE;
}

static bool publish(struct watch *watch, const struct table *draft)
{
	size_t size = struct_size(draft, places, draft->count);
	struct table *table = kvmalloc(size, GFP_KERNEL | __GFP_NOWARN);

	if (!table)
		return false;
	*table = *draft;
	memcpy(table->places, draft->places, flex_array_size(draft, places, draft->count));
	table = rcu_replace_pointer(watch->table, table, true);
	if (table)
		kvfree_rcu(table, rcu);
	return true;
}

/* False if it must be repeated, and no notifier will ask for that. */
static bool take_survey(struct watch *watch, struct draft *draft)
{
	const bool was_listening = watch->is_listening;
	struct listener *listener = was_listening ? &watch->passing : &watch->lasting;
	struct survey *survey = &watch->survey;
	bool is_published;
	int err;

	if (!watch->hears_nexthops && register_nexthop_notifier(watch->net, &watch->nexthops, NULL))
		return false;
	watch->hears_nexthops = true;

	/* We hear that a route goes before it has gone. */
	rtnl_lock();
	rtnl_unlock();

	survey->draft = draft;
	survey->routes = 0;
	survey->is_outdated = false;
	memset(survey->counts, 0, sizeof(survey->counts));
	WRITE_ONCE(survey->task, current);
	err = register_fib_notifier(watch->net, &listener->block, note_outdated, NULL);
	WRITE_ONCE(survey->task, NULL);
	WRITE_ONCE(watch->rest_until,
		   jiffies + msecs_to_jiffies(survey->routes / ROUTES_PER_MS_OF_REST));

	is_published = (!err || survey->is_outdated) && publish(watch, &draft->table);
	if (!err && was_listening)
		unregister_fib_notifier(watch->net, &listener->block);
	watch->is_listening |= !err;
	return is_published && (was_listening || !survey->is_outdated);
}

static void renew(struct work_struct *work)
{
	struct watch *watch = container_of(to_delayed_work(work), struct watch, work);
	struct draft *draft;

	/* What was heard during the last survey could not know of the rest after it. */
	if (rest_left(watch)) {
		ask_for_survey(watch);
		return;
	}
	draft = kvzalloc(struct_size(draft, table.places, 3 * PLACES_MAX),
			 GFP_KERNEL | __GFP_NOWARN);
	if (!draft || !take_survey(watch, draft)) {
		if (rest_left(watch) < HZ)
			WRITE_ONCE(watch->rest_until, jiffies + HZ);
		ask_for_survey(watch);
	}
	kvfree(draft);
}

void daisy_places_watch(struct net *net)
{
	struct watch *watch = net_generic(net, watch_id);

	if (READ_ONCE(watch->has_started))
		return;
	ask_for_survey(watch);
	flush_delayed_work(&watch->work);
	WRITE_ONCE(watch->has_started, true);
}

static int __net_init namespace_init(struct net *net)
{
	struct watch *watch = net_generic(net, watch_id);

	watch->net = net;
	watch->lasting = (struct listener){ { .notifier_call = hear }, watch };
	watch->passing = watch->lasting;
	watch->nexthops.notifier_call = hear_of_nexthop;
	watch->rest_until = jiffies;
	INIT_DELAYED_WORK(&watch->work, renew);
	return 0;
}

static void __net_exit namespace_stop(struct net *net)
{
	struct watch *watch = net_generic(net, watch_id);

	/* The work may be about to listen, and whoever listens may ask for the work. */
	cancel_delayed_work_sync(&watch->work);
	if (watch->hears_nexthops)
		unregister_nexthop_notifier(net, &watch->nexthops);
	cancel_delayed_work_sync(&watch->work);
	if (watch->is_listening)
		unregister_fib_notifier(net, &watch->lasting.block);
	cancel_delayed_work_sync(&watch->work);
}

static void __net_exit namespace_free(struct net *net)
{
	struct watch *watch = net_generic(net, watch_id);

	kvfree(rcu_dereference_protected(watch->table, true));
}

static struct pernet_operations namespace_ops = {
	.init = namespace_init,
	.pre_exit = namespace_stop,
	.exit = namespace_free,
	.id = &watch_id,
	.size = sizeof(struct watch),
};

int daisy_places_init(void)
{
	return register_pernet_subsys(&namespace_ops);
}

void daisy_places_exit(void)
{
	unregister_pernet_subsys(&namespace_ops);
}

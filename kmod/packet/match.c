// SPDX-License-Identifier: GPL-2.0-only
/* The iptables match "daisy". It reports membership, and spares only what is never blocked. */
#define pr_fmt(format) KBUILD_MODNAME ": " format

#include <linux/capability.h>
#include <linux/module.h>
#include <linux/netfilter/x_tables.h>

#include "../../uapi/xt_daisy.h"
#include "../filter.h"
#include "../module.h"
#include "read.h"

#if IS_ENABLED(CONFIG_NETFILTER_XTABLES)

static bool is_member(struct daisy_filter *filter, const struct daisy_key *key)
{
	const struct daisy_edition *edition = rcu_dereference(filter->edition);
	enum daisy_verdict verdict;

	daisy_count(filter->counters, DAISY_LOOKUPS, 1);
	if (!edition || !daisy_filter_answer(filter, edition, key, &verdict) ||
	    daisy_filter_is_paused(filter))
		return false;
	daisy_count(filter->counters, DAISY_MATCHES, 1);
	daisy_summary_note(&filter->summary, key);
	return true;
}

static bool daisy_mt(const struct sk_buff *skb, struct xt_action_param *par)
{
	const struct daisy_packet packet = daisy_packet_ip((struct sk_buff *)skb, par->state);
	const struct xt_daisy_info *info = par->matchinfo;
	const bool inverted = info->flags & XT_DAISY_INVERT;
	struct daisy_filter *filter = info->filter;
	struct daisy_key key;

	if (daisy_packet_address(&packet, info->flags & XT_DAISY_DST, &key)) {
		daisy_count(filter->counters, DAISY_UNPARSED, 1);
		return inverted && !daisy_filter_is_paused(filter);
	}
	if (is_member(filter, &key))
		return !inverted;
	/* A rule that drops all but the members must heed a pause and [never block] too. */
	return inverted && !daisy_filter_is_paused(filter) &&
	       !daisy_never_list_holds(daisy_never_list(filter, DAISY_KEY_IP), &key);
}

static int daisy_mt_check(const struct xt_mtchk_param *par)
{
	struct xt_daisy_info *info = par->matchinfo;
	struct netlink_ext_ack refusal = {};

	/* iptables itself is content with the root of any user namespace. */
	if (!capable(CAP_NET_ADMIN))
		return -EPERM;
	if (!daisy_name_is_valid(info->name, sizeof(info->name)) || info->reserved ||
	    info->flags & ~(XT_DAISY_DST | XT_DAISY_INVERT))
		return -EINVAL;

	mutex_lock(&daisy_lock);
	info->filter = daisy_filter_add_rule(par->net, info->name, &refusal);
	mutex_unlock(&daisy_lock);
	/* The log is the only way to tell iptables' user why. */
	if (refusal._msg)
		pr_info_ratelimited("%s: %s\n", info->name, refusal._msg);
	return PTR_ERR_OR_ZERO(info->filter);
}

static void daisy_mt_destroy(const struct xt_mtdtor_param *par)
{
	const struct xt_daisy_info *info = par->matchinfo;

	mutex_lock(&daisy_lock);
	daisy_filter_remove_rule(info->filter);
	mutex_unlock(&daisy_lock);
}

static struct xt_match matches[] __read_mostly = {
	{
		.name = "daisy",
		.family = NFPROTO_IPV4,
		.match = daisy_mt,
		.checkentry = daisy_mt_check,
		.destroy = daisy_mt_destroy,
		.matchsize = sizeof(struct xt_daisy_info),
		.usersize = offsetof(struct xt_daisy_info, filter),
		.me = THIS_MODULE,
	},
	{
		.name = "daisy",
		.family = NFPROTO_IPV6,
		.match = daisy_mt,
		.checkentry = daisy_mt_check,
		.destroy = daisy_mt_destroy,
		.matchsize = sizeof(struct xt_daisy_info),
		.usersize = offsetof(struct xt_daisy_info, filter),
		.me = THIS_MODULE,
	},
};

int daisy_match_init(void)
{
	return xt_register_matches(matches, ARRAY_SIZE(matches));
}

void daisy_match_exit(void)
{
	xt_unregister_matches(matches, ARRAY_SIZE(matches));
}

MODULE_ALIAS("ipt_daisy");
MODULE_ALIAS("ip6t_daisy");

#else

int daisy_match_init(void)
{
	return 0;
}

void daisy_match_exit(void)
{
}

#endif

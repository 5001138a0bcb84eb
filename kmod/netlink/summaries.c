// SPDX-License-Identifier: GPL-2.0-only
/* SUMMARY. */
#include "request.h"

static int put_summary(struct sk_buff *skb, const struct daisy_summary *summary)
{
	struct nlattr *nest = nla_nest_start(skb, DAISY_A_SUMMARY);

	if (!nest ||
	    nla_put_u64_64bit(skb, DAISY_A_SUMMARY_MEMORY, summary->memory, DAISY_A_SUMMARY_PAD) ||
	    nla_put_u64_64bit(skb, DAISY_A_SUMMARY_AGE,
			      ktime_get_boottime_seconds() - summary->started,
			      DAISY_A_SUMMARY_PAD) ||
	    nla_put_u64_64bit(skb, DAISY_A_SUMMARY_MISSED, daisy_summary_missed(summary),
			      DAISY_A_SUMMARY_PAD))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

int daisy_nl_put_summary(struct sk_buff *skb, const struct daisy_filter *filter)
{
	return daisy_filter_summary(filter) ? put_summary(skb, daisy_filter_summary(filter)) : 0;
}

int daisy_nl_summary_start(struct daisy_request *request)
{
	struct daisy_filter *filter = request->filter;
	struct daisy_summary *summary = daisy_filter_summary(filter);

	if (summary)
		kref_get(&summary->ref);
	request->dump->summary = summary;
	if (request->attrs[DAISY_A_RESET])
		daisy_filter_reset_summary(filter);
	return 0;
}

static int put_tally(struct sk_buff *skb, unsigned int cpu, const struct daisy_tally *tally)
{
	struct nlattr *nest = nla_nest_start(skb, DAISY_A_TALLY);

	if (!nest || nla_put_u32(skb, DAISY_A_TALLY_CPU, cpu) ||
	    nla_put(skb, DAISY_A_TALLY_KEY, tally->holder.len, tally->holder.bytes) ||
	    nla_put_u64_64bit(skb, DAISY_A_TALLY_PACKETS, tally->own, DAISY_A_TALLY_PAD))
		return -EMSGSIZE;
	if (tally->inherited &&
	    (nla_put(skb, DAISY_A_TALLY_WITNESS, tally->witness.len, tally->witness.bytes) ||
	     nla_put_u64_64bit(skb, DAISY_A_TALLY_INHERITED, tally->inherited, DAISY_A_TALLY_PAD)))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

/* The cursor runs through the slots of each CPU in turn, and then stands at SUMMARY. */
int daisy_nl_summary_next(struct sk_buff *skb, struct net *net, struct daisy_dump *dump)
{
	const struct daisy_summary *summary = dump->summary;
	struct daisy_tally tally = {};
	u32 slots, end;

	if (!summary)
		return 0;
	slots = daisy_summary_slots(summary);
	end = nr_cpu_ids * slots;
	for (u32 at = dump->cursor; at <= end; at++) {
		unsigned int cpu = at / slots;

		if (at < end && cpu_possible(cpu))
			daisy_summary_read(summary, cpu, at % slots, &tally);
		if (at < end && !tally.own)
			continue;
		if (at < end ? put_tally(skb, cpu, &tally) : put_summary(skb, summary))
			return -EMSGSIZE;
		dump->cursor = at + 1;
		return 1;
	}
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-only
/* LOG. */
#include "request.h"

static int put_time(struct sk_buff *skb, int type, ktime_t time)
{
	ktime_t booted = ktime_sub(ktime_mono_to_real(0), ktime_mono_to_any(0, TK_OFFS_BOOT));

	return nla_put_u64_64bit(skb, type, ktime_to_ms(ktime_add(booted, time)),
				 DAISY_A_EVENT_PAD);
}

static int put_event(const struct daisy_event *event, const struct daisy_repeats *repeats,
		     void *skb)
{
	const struct daisy_event_facts *facts = &event->facts;
	struct nlattr *nest = nla_nest_start(skb, DAISY_A_EVENT);

	if (!nest)
		return -EMSGSIZE;
	if (nla_put_u64_64bit(skb, DAISY_A_EVENT_ID, repeats->id, DAISY_A_EVENT_PAD) ||
	    nla_put_u64_64bit(skb, DAISY_A_EVENT_PACKETS, repeats->packets, DAISY_A_EVENT_PAD) ||
	    put_time(skb, DAISY_A_EVENT_FIRST_MS, repeats->first) ||
	    put_time(skb, DAISY_A_EVENT_LAST_MS, repeats->last) ||
	    nla_put_u8(skb, DAISY_A_EVENT_ACTION, facts->action) ||
	    nla_put_u8(skb, DAISY_A_EVENT_MATCH, facts->match) ||
	    nla_put(skb, DAISY_A_EVENT_CLIENT, sizeof(facts->client), facts->client) ||
	    (memchr_inv(facts->mac, 0, ETH_ALEN) &&
	     nla_put(skb, DAISY_A_EVENT_MAC, ETH_ALEN, facts->mac)) ||
	    nla_put(skb, DAISY_A_EVENT_KEY, facts->key_len, event->key) ||
	    (facts->aliases_len &&
	     nla_put(skb, DAISY_A_EVENT_ALIASES, facts->aliases_len, event->aliases)) ||
	    (facts->protocol && nla_put_u8(skb, DAISY_A_EVENT_PROTOCOL, facts->protocol)) ||
	    (facts->port && nla_put_u16(skb, DAISY_A_EVENT_PORT, ntohs(facts->port)))) {
		nla_nest_cancel(skb, nest);
		return -EMSGSIZE;
	}
	nla_nest_end(skb, nest);
	return 0;
}

/* The end is fixed now, or a flood could keep the dump going for ever. */
int daisy_nl_log_start(struct daisy_request *request)
{
	daisy_filter_get(request->filter);
	request->dump->filter = request->filter;
	request->dump->end = request->filter->log ? daisy_log_last_id() : 0;
	return 0;
}

int daisy_nl_log_next(struct sk_buff *skb, struct net *net, struct daisy_dump *dump)
{
	const u64 before = dump->cursor;
	int err;

	if (dump->cursor == dump->end)
		return 0;
	err = daisy_log_read(dump->filter->log, &dump->cursor, dump->end, put_event, skb);
	return dump->cursor != before ? 1 : err;
}

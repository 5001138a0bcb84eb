// SPDX-License-Identifier: GPL-2.0-only
/* SAMPLE_GET, SAMPLE_ADD and SAMPLE_RESET. */
#include "request.h"

int daisy_nl_put_sample(struct sk_buff *skb, const struct daisy_filter *filter)
{
	struct daisy_sample *sample = daisy_filter_sample(filter);

	if (!sample)
		return 0;
	return nla_put_u32(skb, DAISY_A_SAMPLE_COUNT, daisy_sample_count(sample)) ?:
		       nla_put_u64_64bit(skb, DAISY_A_SAMPLE_MEMORY, daisy_sample_memory(sample),
					 DAISY_A_PAD);
}

static int put_sampled(struct sk_buff *skb, const struct daisy_sampled *sampled)
{
	struct nlattr *nest = nla_nest_start(skb, DAISY_A_ENTRY);

	if (!nest)
		return -EMSGSIZE;
	if (nla_put(skb, DAISY_A_ENTRY_KEY, sampled->len, sampled->key) ||
	    nla_put_u64_64bit(skb, DAISY_A_ENTRY_TIMEOUT_MS, sampled->left_ms, DAISY_A_ENTRY_PAD) ||
	    (sampled->is_new && nla_put_flag(skb, DAISY_A_ENTRY_NEW))) {
		nla_nest_cancel(skb, nest);
		return -EMSGSIZE;
	}
	nla_nest_end(skb, nest);
	return 0;
}

int daisy_nl_sample_start(struct daisy_request *request)
{
	struct daisy_sample *sample = daisy_filter_sample(request->filter);

	daisy_filter_get(request->filter);
	request->dump->filter = request->filter;
	request->dump->end = sample ? sample->capacity : 0;
	return 0;
}

/* The cursor is a slot. The end counts the keys that may yet be sent, as more come meanwhile. */
int daisy_nl_sample_next(struct sk_buff *skb, struct net *net, struct daisy_dump *dump)
{
	struct daisy_sampled sampled;
	struct daisy_sample *sample;
	u32 slot = dump->cursor;
	bool any = false;
	int err = 0;

	mutex_lock(&daisy_lock);
	sample = daisy_filter_sample(dump->filter);
	while (sample && dump->end && daisy_sample_next(sample, &slot, &sampled)) {
		err = put_sampled(skb, &sampled);
		if (err)
			break;
		dump->cursor = ++slot;
		dump->end--;
		any = true;
	}
	mutex_unlock(&daisy_lock);
	return any ? 1 : err;
}

/* Without a @sample, this only checks the entries. */
static int restore_entries(const struct daisy_request *request, struct daisy_sample *sample)
{
	enum daisy_key_type type = daisy_filter_edition(request->filter)->image.traits.key_type;
	struct nlattr *attrs[__DAISY_A_ENTRY_COUNT], *nest;
	struct daisy_key key;
	const char *why;
	int left, err;

	nlmsg_for_each_attr(nest, request->message, GENL_HDRLEN, left) {
		if (nla_type(nest) != DAISY_A_ENTRY)
			continue;
		err = daisy_nl_open_nest(attrs, ARRAY_SIZE(attrs), nest,
					 BIT(DAISY_A_ENTRY_KEY) | BIT(DAISY_A_ENTRY_TIMEOUT_MS), 0,
					 request->extack);
		if (err)
			return err;
		why = daisy_key_read(&key, type, nla_data(attrs[DAISY_A_ENTRY_KEY]),
				     nla_len(attrs[DAISY_A_ENTRY_KEY]));
		if (why)
			return daisy_refuse(request->extack, -EINVAL, why);
		if (sample)
			daisy_sample_restore(sample, &key,
					     nla_get_u64(attrs[DAISY_A_ENTRY_TIMEOUT_MS]));
		cond_resched();
	}
	return 0;
}

int daisy_nl_sample_add(struct daisy_request *request)
{
	int err = restore_entries(request, NULL);

	if (!err && !daisy_filter_sample(request->filter))
		err = daisy_filter_start_sample(request->filter, DAISY_SAMPLE_MAX, request->extack);
	return err ?: restore_entries(request, daisy_filter_sample(request->filter));
}

int daisy_nl_sample_reset(struct daisy_request *request)
{
	struct daisy_sample *sample = daisy_filter_sample(request->filter);

	if (sample && daisy_attachments_sample(request->filter))
		daisy_sample_clear(sample);
	else
		daisy_filter_set_sample(request->filter, NULL);
	return 0;
}

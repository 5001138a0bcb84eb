// SPDX-License-Identifier: GPL-2.0-only
/* GET, DESTROY, PAUSE and RESUME. */
#include "../control/detach.h"
#include "../control/pause.h"
#include "../device.h"
#include "request.h"

/* In a description, an attachment takes this beside its ports, labels and clients. */
#define ATTACHMENT_SIZE 336
/* Room to spare, as a filter can get attachments between the sizing and the writing. */
#define DESCRIPTION_SIZE_MIN (DAISY_REPLY_SIZE + DAISY_ATTACHMENTS_MAX * ATTACHMENT_SIZE + SZ_8K)

size_t daisy_nl_description_size(struct net *net)
{
	const struct daisy_attached *attachment;
	const struct daisy_filter *filter;
	size_t most = DESCRIPTION_SIZE_MIN;

	mutex_lock(&daisy_lock);
	list_for_each_entry(filter, daisy_filters_of(net), in_net) {
		size_t size = DAISY_REPLY_SIZE;

		list_for_each_entry(attachment, &filter->attachments, in_filter) {
			const struct daisy_policy *policy = &attachment->policy;

			if (daisy_attachment_binding(attachment))
				size += ATTACHMENT_SIZE + strlen(policy->labels ?: "") +
					daisy_clients_size(&policy->clients) +
					daisy_clients_size(&policy->except_clients) +
					policy->ports.count * sizeof(*policy->ports.ranges);
		}
		most = max(most, size);
	}
	mutex_unlock(&daisy_lock);
	return most;
}

static bool put_timers(struct sk_buff *skb, const struct daisy_filter *filter)
{
	u32 confirm_ms = daisy_deadline_left_ms(&filter->undo.deadline);
	u64 pause_ms = daisy_deadline_left_ms(&filter->pause_end);

	return (confirm_ms && nla_put_u32(skb, DAISY_A_CONFIRM_MS, confirm_ms)) ||
	       (filter->paused && nla_put_flag(skb, DAISY_A_PAUSED)) ||
	       (pause_ms && nla_put_u64_64bit(skb, DAISY_A_PAUSE_MS, pause_ms, DAISY_A_PAD));
}

static int put_filter(struct sk_buff *skb, const struct daisy_filter *filter)
{
	const struct daisy_edition *edition = daisy_filter_edition(filter);
	struct daisy_attached *attachment;
	struct daisy_counters total = {};
	u64 memory = daisy_filter_memory(filter);

	if (nla_put_string(skb, DAISY_A_NAME, filter->name) ||
	    (edition && daisy_nl_put_edition(skb, DAISY_A_IMAGE, edition)) ||
	    nla_put_u32(skb, DAISY_A_LIVE_COUNT, filter->live.records.count) ||
	    nla_put_u64_64bit(skb, DAISY_A_LIVE_MEMORY, daisy_live_memory(&filter->live),
			      DAISY_A_PAD) ||
	    daisy_nl_put_sample(skb, filter) || daisy_nl_put_summary(skb, filter) ||
	    nla_put_u32(skb, DAISY_A_RULES, filter->rules) ||
	    nla_put_u32(skb, DAISY_A_READERS, daisy_device_readers(filter)) ||
	    put_timers(skb, filter) ||
	    nla_put_u64_64bit(skb, DAISY_A_REVISION, filter->revision, DAISY_A_PAD))
		return -EMSGSIZE;

	daisy_counters_add_up(&total, filter->counters);
	list_for_each_entry(attachment, &filter->attachments, in_filter) {
		daisy_counters_add_up(&total, attachment->counters);
		memory += daisy_attachment_memory(attachment);
		if (daisy_attachment_binding(attachment) &&
		    daisy_nl_put_attachment(skb, attachment))
			return -EMSGSIZE;
	}
	return nla_put_u64_64bit(skb, DAISY_A_MEMORY, memory, DAISY_A_PAD) ?:
		       daisy_nl_put_counters(skb, DAISY_A_COUNTERS, &total);
}

int daisy_nl_get(struct daisy_request *request)
{
	return put_filter(request->reply, request->filter);
}

/* The cursor is the number of the last filter sent, which may be gone by now. */
int daisy_nl_get_next(struct sk_buff *skb, struct net *net, struct daisy_dump *dump)
{
	const struct daisy_filter *filter;
	int more = 0;

	mutex_lock(&daisy_lock);
	list_for_each_entry(filter, daisy_filters_of(net), in_net) {
		if (filter->number <= dump->cursor)
			continue;
		more = put_filter(skb, filter) ?: 1;
		if (more > 0)
			dump->cursor = filter->number;
		break;
	}
	mutex_unlock(&daisy_lock);
	return more;
}

int daisy_nl_destroy(struct daisy_request *request)
{
	return daisy_destroy(request->filter, &request->loose, request->extack);
}

int daisy_nl_pause(struct daisy_request *request)
{
	const struct nlattr *time = request->attrs[DAISY_A_PAUSE_MS];
	u64 ms = time ? nla_get_u64(time) : 0;

	if (ms > DAISY_TIMEOUT_MAX_MS)
		return daisy_refuse(request->extack, -EINVAL,
				    "a pause lasts up to a hundred years, or until it is ended");
	daisy_pause(request->filter, ms);
	return 0;
}

int daisy_nl_resume(struct daisy_request *request)
{
	daisy_resume(request->filter);
	return 0;
}

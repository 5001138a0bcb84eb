// SPDX-License-Identifier: LGPL-2.1-or-later
#include <string.h>

#include "wire.h"

static void put_clients(struct nl_msg *request, int type, const struct daisy_client_list *list)
{
	if (list->count)
		nla_put(request, type, (int)(list->count * sizeof(*list->prefixes)),
			list->prefixes);
}

void daisy_put_attachment(struct nl_msg *request, const struct daisy_attachment *attachment,
			  unsigned int select)
{
	struct nlattr *nest = nla_nest_start(request, DAISY_A_ATTACHMENT | NLA_F_NESTED);

	if (select & DAISY_SELECT(ACTION))
		nla_put_u8(request, DAISY_A_ATTACH_ACTION, attachment->action);
	if (select & DAISY_SELECT(MATCH))
		nla_put_u8(request, DAISY_A_ATTACH_MATCH, attachment->match);
	if (select & DAISY_SELECT(HOOK))
		nla_put_u8(request, DAISY_A_ATTACH_HOOK, attachment->hook);
	if (select & DAISY_SELECT(DEVICE))
		nla_put_string(request, DAISY_A_ATTACH_DEVICE, attachment->device);
	if (select & DAISY_SELECT(MARK) && attachment->action == DAISY_ACTION_MARK)
		nla_put_u32(request, DAISY_A_ATTACH_MARK, attachment->mark);
	if (select & DAISY_SELECT(MASK) && attachment->mask)
		nla_put_u32(request, DAISY_A_ATTACH_MASK, attachment->mask);
	if (select & DAISY_SELECT(PROTOCOL))
		nla_put_u8(request, DAISY_A_ATTACH_PROTOCOL, attachment->protocol);
	if (select & DAISY_SELECT(PORTS))
		nla_put(request, DAISY_A_ATTACH_PORTS,
			(int)(attachment->range_count * sizeof(*attachment->ports)),
			attachment->ports);
	if (select & DAISY_SELECT(NEW))
		nla_put_u8(request, DAISY_A_ATTACH_NEW, attachment->only_new);
	if (select & DAISY_SELECT(LABELS))
		nla_put_string(request, DAISY_A_ATTACH_LABELS, attachment->labels);
	if (select & DAISY_SELECT(CLIENTS))
		put_clients(request, DAISY_A_ATTACH_CLIENTS, &attachment->clients);
	if (select & DAISY_SELECT(EXCEPT_CLIENTS))
		put_clients(request, DAISY_A_ATTACH_EXCEPT_CLIENTS, &attachment->except_clients);
	nla_put_u32(request, DAISY_A_ATTACH_FLAGS, attachment->flags);
	nla_nest_end(request, nest);
}

void daisy_put_entry(struct nl_msg *request, const struct daisy_entry *entry)
{
	struct nlattr *nest = nla_nest_start(request, DAISY_A_ENTRY | NLA_F_NESTED);

	nla_put(request, DAISY_A_ENTRY_KEY, entry->length, entry->key);
	if (entry->has_score)
		nla_put_u16(request, DAISY_A_ENTRY_SCORE, entry->score);
	if (entry->has_value)
		nla_put_u32(request, DAISY_A_ENTRY_VALUE, entry->value);
	if (entry->exact)
		nla_put_flag(request, DAISY_A_ENTRY_EXACT);
	if (entry->has_prefix)
		nla_put_u8(request, DAISY_A_ENTRY_PREFIX, entry->prefix);
	if (entry->verdict)
		nla_put_u8(request, DAISY_A_ENTRY_VERDICT, entry->verdict);
	if (entry->timeout_ms)
		nla_put_u64(request, DAISY_A_ENTRY_TIMEOUT_MS, entry->timeout_ms);
	nla_nest_end(request, nest);
}

static struct attributes inside(struct nlattr *nest)
{
	if (!nest)
		return (struct attributes){};
	return (struct attributes){ nla_data(nest), nla_len(nest) };
}

__u64 daisy_get_number(struct attributes all, int type)
{
	struct nlattr *attribute = find_attribute(all, type);

	switch (attribute ? nla_len(attribute) : 0) {
	case sizeof(__u8):
		return nla_get_u8(attribute);
	case sizeof(__u16):
		return nla_get_u16(attribute);
	case sizeof(__u32):
		return nla_get_u32(attribute);
	case sizeof(__u64):
		return nla_get_u64(attribute);
	default:
		return 0;
	}
}

/* @text is zeroed already. */
static void get_text(struct attributes all, int type, char *text, size_t room)
{
	nla_memcpy(text, find_attribute(all, type), room - 1);
}

static void get_counts(struct nlattr *nest, struct daisy_counts *counts)
{
	struct attributes all = inside(nest);

	counts->lookups = daisy_get_number(all, DAISY_A_COUNTER_LOOKUPS);
	counts->matches = daisy_get_number(all, DAISY_A_COUNTER_MATCHES);
	counts->drops = daisy_get_number(all, DAISY_A_COUNTER_DROPS);
	counts->spared = daisy_get_number(all, DAISY_A_COUNTER_SPARED);
	counts->unparsed = daisy_get_number(all, DAISY_A_COUNTER_UNPARSED);
}

void daisy_get_loaded(struct nlattr *nest, struct daisy_loaded *loaded)
{
	struct attributes all = inside(nest);

	*loaded = (struct daisy_loaded){
		.generation = daisy_get_number(all, DAISY_A_IMAGE_GENERATION),
		.size = daisy_get_number(all, DAISY_A_IMAGE_SIZE),
		.memory = daisy_get_number(all, DAISY_A_IMAGE_MEMORY),
		.time = daisy_get_number(all, DAISY_A_IMAGE_LOADED),
		.inserted = daisy_get_number(all, DAISY_A_IMAGE_INSERTED),
		.removed = daisy_get_number(all, DAISY_A_IMAGE_REMOVED),
	};
	nla_memcpy(&loaded->header, find_attribute(all, DAISY_A_IMAGE_HEADER),
		   sizeof(loaded->header));
	get_text(all, DAISY_A_IMAGE_OWNER, loaded->owner, sizeof(loaded->owner));
}

void daisy_get_entry(struct nlattr *nest, struct daisy_entry *entry)
{
	struct attributes all = inside(nest);
	struct nlattr *key = find_attribute(all, DAISY_A_ENTRY_KEY);

	*entry = (struct daisy_entry){
		.key = key ? nla_data(key) : "",
		.length = key ? nla_len(key) : 0,
		.verdict = daisy_get_number(all, DAISY_A_ENTRY_VERDICT),
		.has_prefix = find_attribute(all, DAISY_A_ENTRY_PREFIX),
		.prefix = daisy_get_number(all, DAISY_A_ENTRY_PREFIX),
		.timeout_ms = daisy_get_number(all, DAISY_A_ENTRY_TIMEOUT_MS),
		.exact = find_attribute(all, DAISY_A_ENTRY_EXACT),
		.is_new = find_attribute(all, DAISY_A_ENTRY_NEW),
	};
}

void daisy_get_summary(struct nlattr *nest, struct daisy_summary_facts *facts)
{
	struct attributes all = inside(nest);

	*facts = (struct daisy_summary_facts){
		.exists = nest,
		.memory = daisy_get_number(all, DAISY_A_SUMMARY_MEMORY),
		.age = daisy_get_number(all, DAISY_A_SUMMARY_AGE),
		.missed = daisy_get_number(all, DAISY_A_SUMMARY_MISSED),
	};
}

static void get_coverage(struct attributes all, struct daisy_coverage *coverage)
{
	struct nlattr *attribute;
	size_t names = 0;
	int left;

	coverage->gaps = daisy_get_number(all, DAISY_A_ATTACH_GAPS);
	coverage->count = daisy_get_number(all, DAISY_A_ATTACH_COVERED_COUNT);
	nla_for_each_attr(attribute, all.first, all.size, left)
		if (nla_type(attribute) == DAISY_A_ATTACH_COVERED && names < DAISY_COVERED_NAMES)
			nla_memcpy(coverage->names[names++], attribute, IF_NAMESIZE - 1);
}

static void get_clients(struct attributes all, int type, struct daisy_client_list *list)
{
	list->count =
		nla_memcpy(list->prefixes, find_attribute(all, type), sizeof(list->prefixes)) /
		sizeof(*list->prefixes);
}

static void get_attachment(struct nlattr *nest, struct daisy_attachment *attachment)
{
	struct attributes all = inside(nest);

	attachment->action = daisy_get_number(all, DAISY_A_ATTACH_ACTION);
	attachment->match = daisy_get_number(all, DAISY_A_ATTACH_MATCH);
	attachment->hook = daisy_get_number(all, DAISY_A_ATTACH_HOOK);
	get_text(all, DAISY_A_ATTACH_DEVICE, attachment->device, sizeof(attachment->device));
	attachment->mark = daisy_get_number(all, DAISY_A_ATTACH_MARK);
	attachment->mask = daisy_get_number(all, DAISY_A_ATTACH_MASK);
	attachment->flags = daisy_get_number(all, DAISY_A_ATTACH_FLAGS);
	attachment->confirm_ms = daisy_get_number(all, DAISY_A_ATTACH_CONFIRM_MS);
	attachment->protocol = daisy_get_number(all, DAISY_A_ATTACH_PROTOCOL);
	attachment->only_new = daisy_get_number(all, DAISY_A_ATTACH_NEW);
	attachment->range_count = nla_memcpy(attachment->ports,
					     find_attribute(all, DAISY_A_ATTACH_PORTS),
					     sizeof(attachment->ports)) /
				  sizeof(*attachment->ports);
	get_text(all, DAISY_A_ATTACH_LABELS, attachment->labels, sizeof(attachment->labels));
	get_clients(all, DAISY_A_ATTACH_CLIENTS, &attachment->clients);
	get_clients(all, DAISY_A_ATTACH_EXCEPT_CLIENTS, &attachment->except_clients);
	get_counts(find_attribute(all, DAISY_A_ATTACH_COUNTERS), &attachment->counts);
	get_coverage(all, &attachment->coverage);
}

void daisy_get_status(struct attributes reply, struct daisy_status *status)
{
	struct nlattr *attribute;
	int left;

	memset(status, 0, sizeof(*status));
	get_text(reply, DAISY_A_NAME, status->name, sizeof(status->name));
	daisy_get_loaded(find_attribute(reply, DAISY_A_IMAGE), &status->image);
	get_counts(find_attribute(reply, DAISY_A_COUNTERS), &status->counts);
	status->live_count = daisy_get_number(reply, DAISY_A_LIVE_COUNT);
	status->live_memory = daisy_get_number(reply, DAISY_A_LIVE_MEMORY);
	status->sample_count = daisy_get_number(reply, DAISY_A_SAMPLE_COUNT);
	status->sample_memory = daisy_get_number(reply, DAISY_A_SAMPLE_MEMORY);
	daisy_get_summary(find_attribute(reply, DAISY_A_SUMMARY), &status->summary);
	status->rules = daisy_get_number(reply, DAISY_A_RULES);
	status->readers = daisy_get_number(reply, DAISY_A_READERS);
	status->memory = daisy_get_number(reply, DAISY_A_MEMORY) ?:
				 status->image.memory + status->live_memory +
					 status->sample_memory + status->summary.memory;
	status->confirm_ms = daisy_get_number(reply, DAISY_A_CONFIRM_MS);
	status->is_paused = find_attribute(reply, DAISY_A_PAUSED);
	status->pause_ms = daisy_get_number(reply, DAISY_A_PAUSE_MS);
	status->revision = daisy_get_number(reply, DAISY_A_REVISION);

	nla_for_each_attr(attribute, reply.first, reply.size, left)
		if (nla_type(attribute) == DAISY_A_ATTACHMENT &&
		    status->attachment_count < DAISY_ATTACHMENTS_MAX)
			get_attachment(attribute, &status->attachments[status->attachment_count++]);
}

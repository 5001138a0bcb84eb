// SPDX-License-Identifier: LGPL-2.1-or-later
#include "log.h"
#include "wire.h"

struct visitor {
	void (*visit)(const struct daisy_logged *event, void *context);
	void *context;
};

static void get_event(struct nlattr *nest, struct daisy_logged *event)
{
	const struct attributes all = { nla_data(nest), nla_len(nest) };

	*event = (struct daisy_logged){
		.id = daisy_get_number(all, DAISY_A_EVENT_ID),
		.packets = daisy_get_number(all, DAISY_A_EVENT_PACKETS),
		.first_ms = daisy_get_number(all, DAISY_A_EVENT_FIRST_MS),
		.last_ms = daisy_get_number(all, DAISY_A_EVENT_LAST_MS),
		.action = daisy_get_number(all, DAISY_A_EVENT_ACTION),
		.match = daisy_get_number(all, DAISY_A_EVENT_MATCH),
		.protocol = daisy_get_number(all, DAISY_A_EVENT_PROTOCOL),
		.port = daisy_get_number(all, DAISY_A_EVENT_PORT),
	};
	nla_memcpy(event->client, find_attribute(all, DAISY_A_EVENT_CLIENT), sizeof(event->client));
	event->has_mac =
		nla_memcpy(event->mac, find_attribute(all, DAISY_A_EVENT_MAC), sizeof(event->mac));
	event->key_length =
		nla_memcpy(event->key, find_attribute(all, DAISY_A_EVENT_KEY), sizeof(event->key));
	event->aliases_length = nla_memcpy(event->aliases,
					   find_attribute(all, DAISY_A_EVENT_ALIASES),
					   sizeof(event->aliases));
}

static int read_events(struct attributes reply, void *result)
{
	const struct visitor *visitor = result;
	struct daisy_logged event;
	struct nlattr *attribute;
	int left;

	nla_for_each_attr(attribute, reply.first, reply.size, left) {
		if (nla_type(attribute) != DAISY_A_EVENT)
			continue;
		get_event(attribute, &event);
		visitor->visit(&event, visitor->context);
	}
	return 0;
}

int daisy_client_log(struct daisy_client *client, const char *name,
		     void (*visit)(const struct daisy_logged *event, void *context), void *context)
{
	struct visitor visitor = { visit, context };
	struct nl_msg *request;
	int status = daisy_request_start(client, DAISY_CMD_LOG, NLM_F_DUMP, &DAISY_NAMED(name),
					 &request);

	return status ?: daisy_request_finish(client, request, read_events, &visitor);
}

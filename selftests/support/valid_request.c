// SPDX-License-Identifier: GPL-2.0-only
#include "request.h"

static void put_entry(struct nl_msg *request, enum daisy_command command)
{
	static const u8 address[] = { 198, 51, 100, 0 };
	struct nlattr *nest = nla_nest_start(request, DAISY_A_ENTRY | NLA_F_NESTED);

	nla_put(request, DAISY_A_ENTRY_KEY, sizeof(address), address);
	if (command == DAISY_CMD_LIVE_ADD || command == DAISY_CMD_LIVE_FORGET) {
		nla_put_u8(request, DAISY_A_ENTRY_VERDICT, DAISY_VERDICT_BAN);
		nla_put_u8(request, DAISY_A_ENTRY_PREFIX, 24);
	}
	if (command == DAISY_CMD_LIVE_ADD || command == DAISY_CMD_SAMPLE_ADD)
		nla_put_u64(request, DAISY_A_ENTRY_TIMEOUT_MS, 1000000);
	nla_nest_end(request, nest);
}

static void put_attachment(struct nl_msg *request, enum daisy_command command)
{
	static const struct daisy_port_range ports[] = { { 22, 22 }, { 80, 90 } };
	static const struct daisy_client_prefix clients[] = { { 4, 8, { 10 } }, { 6, 48, { 2 } } };
	struct nlattr *nest = nla_nest_start(request, DAISY_A_ATTACHMENT | NLA_F_NESTED);

	nla_put_u8(request, DAISY_A_ATTACH_ACTION, DAISY_ACTION_MARK);
	nla_put_u8(request, DAISY_A_ATTACH_MATCH, DAISY_MATCH_SRC);
	nla_put_u8(request, DAISY_A_ATTACH_HOOK, DAISY_HOOK_INPUT);
	nla_put_string(request, DAISY_A_ATTACH_DEVICE, "lo");
	nla_put_u32(request, DAISY_A_ATTACH_MARK, 1);
	nla_put_u32(request, DAISY_A_ATTACH_MASK, 3);
	nla_put_u8(request, DAISY_A_ATTACH_PROTOCOL, DAISY_PROTOCOL_TCP);
	nla_put(request, DAISY_A_ATTACH_PORTS, sizeof(ports), ports);
	nla_put_u8(request, DAISY_A_ATTACH_NEW, 1);
	nla_put_string(request, DAISY_A_ATTACH_LABELS, "");
	nla_put(request, DAISY_A_ATTACH_CLIENTS, sizeof(clients), clients);
	nla_put(request, DAISY_A_ATTACH_EXCEPT_CLIENTS, sizeof(*clients), clients);
	nla_nest_end(request, nest);
}

static void put_commit(struct nl_msg *request, enum daisy_command command)
{
	nla_put_u32(request, DAISY_A_CONFIRM_MS, 1000000);
	nla_put_flag(request, DAISY_A_ATTACHMENTS);
	put_attachment(request, command);
}

static void put_pause(struct nl_msg *request, enum daisy_command command)
{
	nla_put_u64(request, DAISY_A_PAUSE_MS, 1000000);
}

static void put_extent(struct nl_msg *request, enum daisy_command command)
{
	nla_put_u64(request, DAISY_A_SIZE, 64);
	if (command == DAISY_CMD_READ)
		nla_put_u64(request, DAISY_A_OFFSET, 8);
}

static void put_token(struct nl_msg *request, enum daisy_command command)
{
	nla_put_u64(request, DAISY_A_TOKEN, 1);
	if (command == DAISY_CMD_LOAD_CHUNK) {
		nla_put_u64(request, DAISY_A_OFFSET, 0);
		nla_put_string(request, DAISY_A_DATA, "data");
	}
}

static void put_reset(struct nl_msg *request, enum daisy_command command)
{
	nla_put_flag(request, DAISY_A_RESET);
}

/* A command without a row takes a NAME and nothing else. */
static const struct {
	void (*put)(struct nl_msg *request, enum daisy_command command);
	int flags;
	bool nameless;
} forms[__DAISY_CMD_COUNT] = {
	[DAISY_CMD_LOAD_BEGIN] = { put_extent, .nameless = true },
	[DAISY_CMD_LOAD_CHUNK] = { put_token, .nameless = true },
	[DAISY_CMD_LOAD_COMMIT] = { put_commit },
	[DAISY_CMD_LOAD_ABORT] = { put_token, .nameless = true },
	[DAISY_CMD_READ] = { put_extent, NLM_F_DUMP },
	[DAISY_CMD_DETACH] = { put_attachment },
	[DAISY_CMD_INSERT] = { put_entry },
	[DAISY_CMD_REMOVE] = { put_entry },
	[DAISY_CMD_LIVE_ADD] = { put_entry },
	[DAISY_CMD_LIVE_FORGET] = { put_entry },
	[DAISY_CMD_LIVE_GET] = { .flags = NLM_F_DUMP },
	[DAISY_CMD_EXPLAIN] = { put_entry },
	[DAISY_CMD_PAUSE] = { put_pause },
	[DAISY_CMD_SUMMARY] = { put_reset, NLM_F_DUMP },
	[DAISY_CMD_SAMPLE_GET] = { .flags = NLM_F_DUMP },
	[DAISY_CMD_SAMPLE_ADD] = { put_entry },
	[DAISY_CMD_LOG] = { .flags = NLM_F_DUMP },
};

struct nl_msg *valid_request(enum daisy_command command, const char *name)
{
	struct nl_msg *request =
		request_new(command, forms[command].flags, forms[command].nameless ? NULL : name);

	if (forms[command].put)
		forms[command].put(request, command);
	return request;
}

bool command_exists(enum daisy_command command)
{
	return command != __DAISY_CMD_RESERVED_8 && command != __DAISY_CMD_RESERVED_17;
}

bool command_names_a_filter(enum daisy_command command)
{
	return !forms[command].nameless;
}

// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * libnl builds and carries the messages, but we end each exchange ourselves: its
 * own loop loses the kernel's errno, its explanation, and a dump's failure.
 */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daisy.h"
#include "query/name.h"
#include "remedies.h"
#include "transport.h"

/* Holds the largest reply, which saves peeking at each one's size. */
#define RECEIVE_SIZE (168 * 1024)

struct daisy_client {
	struct nl_sock *socket;
	int family;
	char error[512];
};

struct exchange {
	__u32 sequence;
	reply_reader *read;
	void *result;
	int status;
	bool over;
};

struct daisy_client *daisy_client_new(void)
{
	return calloc(1, sizeof(struct daisy_client));
}

void daisy_client_hang_up(struct daisy_client *client)
{
	nl_socket_free(client->socket);
	client->socket = NULL;
}

void daisy_client_free(struct daisy_client *client)
{
	if (client)
		daisy_client_hang_up(client);
	free(client);
}

const char *daisy_client_error(const struct daisy_client *client)
{
	return client->error;
}

int daisy_client_fail(struct daisy_client *client, int error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(client->error, sizeof(client->error), format, arguments);
	va_end(arguments);
	return -error;
}

/* After a failure of the socket, replies may be stuck in it. */
static int fail_socket(struct daisy_client *client, int nl_error)
{
	daisy_client_hang_up(client);
	return daisy_client_fail(client, nl_error == -NLE_NOMEM ? ENOMEM : EIO,
				 "cannot talk to the kernel over netlink: %s",
				 nl_error == -NLE_NOMEM ? "out of memory" : nl_geterror(nl_error));
}

static void enable(struct nl_sock *socket, int option)
{
	const int on = 1;

	/* Without these, errors are only terser. */
	setsockopt(nl_socket_get_fd(socket), SOL_NETLINK, option, &on, sizeof(on));
}

int daisy_client_connect(struct daisy_client *client)
{
	int status;

	if (client->socket)
		return 0;
	client->socket = nl_socket_alloc();
	status = client->socket ? genl_connect(client->socket) : -NLE_NOMEM;
	if (status)
		return fail_socket(client, status);
	/* libnl's count of replies misses those that we read; take_message() checks instead. */
	nl_socket_disable_seq_check(client->socket);
	nl_socket_set_msg_buf_size(client->socket, RECEIVE_SIZE);
	/* The acknowledgement must find room behind that reply. */
	nl_socket_set_buffer_size(client->socket, RECEIVE_SIZE, COMMIT_ROOM);
	enable(client->socket, NETLINK_EXT_ACK);
	enable(client->socket, NETLINK_CAP_ACK);

	client->family = genl_ctrl_resolve(client->socket, DAISY_GENL_NAME);
	if (client->family == -NLE_OBJ_NOTFOUND) {
		daisy_client_hang_up(client);
		return daisy_client_fail(client, ENODEV, REMEDY_MODULE);
	}
	return client->family < 0 ? fail_socket(client, client->family) : 0;
}

int daisy_request_start(struct daisy_client *client, enum daisy_command command, int flags,
			const struct daisy_target *target, struct nl_msg **request)
{
	int status;

	*request = NULL;
	if (target && (!*target->name || strlen(target->name) >= DAISY_NAME_SIZE))
		return daisy_client_fail(client, EINVAL, "a filter's name has 1 to %d characters",
					 DAISY_NAME_SIZE - 1);
	status = daisy_client_connect(client);
	if (status)
		return status;

	/* An older module would only call the name a bad one. */
	if (target && daisy_name_is_reserved(target->name) &&
	    daisy_client_module_is_outdated(client))
		return daisy_client_fail(client, EOPNOTSUPP, REMEDY_OLD_MODULE);

	*request = nlmsg_alloc_size(command == DAISY_CMD_LOAD_COMMIT ? COMMIT_ROOM : REQUEST_ROOM);
	if (!*request)
		return fail_socket(client, -NLE_NOMEM);
	genlmsg_put(*request, NL_AUTO_PORT, NL_AUTO_SEQ, client->family, 0, flags, command,
		    DAISY_GENL_VERSION);
	if (!target)
		return 0;
	nla_put_string(*request, DAISY_A_NAME, target->name);
	if (target->generation != DAISY_ANY_GENERATION)
		nla_put_u64(*request, DAISY_A_GENERATION, target->generation);
	return 0;
}

/* The kernel's explanation follows @skip bytes of an acknowledgement's payload. */
static struct nlattr *find_explanation(struct nlmsghdr *header, int skip)
{
	if (!(header->nlmsg_flags & NLM_F_ACK_TLVS) || !nlmsg_valid_hdr(header, skip))
		return NULL;
	return nlmsg_find_attr(header, skip, NLMSGERR_ATTR_MSG);
}

static bool module_is_gone(const struct daisy_client *client, int error)
{
	/* What a dump gets while the module is on its way out. */
	if (error == EPROTONOSUPPORT)
		return true;
	return error == ENOENT &&
	       genl_ctrl_resolve(client->socket, DAISY_GENL_NAME) != client->family;
}

static int read_version(struct attributes reply, void *version)
{
	return nla_memcpy(version, nla_find(reply.first, reply.size, CTRL_ATTR_VERSION),
			  sizeof(__u32)) ?
		       0 :
		       -EPROTO;
}

bool daisy_client_module_is_outdated(struct daisy_client *client)
{
	struct nl_msg *request = daisy_client_connect(client) ? NULL : nlmsg_alloc();
	__u32 version = 0;

	if (!request)
		return false;
	genlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, GENL_ID_CTRL, 0, 0, CTRL_CMD_GETFAMILY, 1);
	nla_put_u16(request, CTRL_ATTR_FAMILY_ID, client->family);
	return !daisy_request_finish(client, request, read_version, &version) &&
	       version < DAISY_GENL_VERSION;
}

/* How a module refuses a command, an attribute or an image that it does not know. */
static bool may_be_unknown(int error, struct nlattr *explanation)
{
	if (!explanation)
		return error == EOPNOTSUPP;
	return error == EBADMSG || !nla_strcmp(explanation, "Unknown attribute type");
}

static int fail_refused(struct daisy_client *client, int error, struct nlattr *explanation)
{
	if (may_be_unknown(error, explanation) && daisy_client_module_is_outdated(client))
		return daisy_client_fail(client, EOPNOTSUPP, REMEDY_OLD_MODULE);
	if (explanation)
		return daisy_client_fail(client, error, "%.*s", nla_len(explanation),
					 nla_get_string(explanation));
	/* The rest come from netlink's core, or from a dump on Linux 6.1, which has no words. */
	if (module_is_gone(client, error)) {
		daisy_client_hang_up(client);
		return daisy_client_fail(client, ENODEV, REMEDY_MODULE);
	}
	if (error == EPERM)
		return daisy_client_fail(client, error, REMEDY_NET_ADMIN);
	if (error == ENOENT || error == ENODATA || error == ESTALE)
		return daisy_client_fail(client, error, "%s", daisy_strerror(error));
	return daisy_client_fail(client, error, "the kernel refused: %s", strerror(error));
}

/* NLMSG_ERROR ends a request and NLMSG_DONE a dump. Both start with 0 or a negative errno. */
static int read_ending(struct daisy_client *client, struct nlmsghdr *header)
{
	const struct nlmsgerr *ending = nlmsg_data(header);
	int skip = sizeof(ending->error);

	if (!nlmsg_valid_hdr(header, skip) || ending->error >= 0)
		return 0;
	if (header->nlmsg_type == NLMSG_ERROR) {
		skip = sizeof(*ending);
		if (!(header->nlmsg_flags & NLM_F_CAPPED) && nlmsg_valid_hdr(header, skip))
			skip += nlmsg_datalen(&ending->msg);
	}
	return fail_refused(client, -ending->error, find_explanation(header, skip));
}

static void take_message(struct daisy_client *client, struct nlmsghdr *header,
			 struct exchange *exchange)
{
	struct attributes reply = { nlmsg_attrdata(header, GENL_HDRLEN),
				    nlmsg_attrlen(header, GENL_HDRLEN) };

	if (header->nlmsg_seq != exchange->sequence)
		return;
	exchange->over = header->nlmsg_type == NLMSG_ERROR || header->nlmsg_type == NLMSG_DONE;
	/* The first failure stands, but the rest must still be taken off the socket. */
	if (exchange->status)
		return;
	if (exchange->over) {
		exchange->status = read_ending(client, header);
	} else if (exchange->read) {
		exchange->status = exchange->read(reply, exchange->result);
		if (exchange->status)
			daisy_client_fail(client, 0, "cannot read the kernel's reply: %s",
					  strerror(-exchange->status));
	}
}

static int receive(struct daisy_client *client, struct exchange *exchange)
{
	struct sockaddr_nl sender;
	unsigned char *buffer = NULL;
	int left = nl_recv(client->socket, &sender, &buffer, NULL);
	struct nlmsghdr *header = (struct nlmsghdr *)buffer;

	if (left <= 0)
		return fail_socket(client, left ?: -NLE_FAILURE);
	for (; !sender.nl_pid && nlmsg_ok(header, left); header = nlmsg_next(header, &left))
		take_message(client, header, exchange);
	free(buffer);
	return 0;
}

int daisy_request_finish(struct daisy_client *client, struct nl_msg *request, reply_reader *read,
			 void *result)
{
	struct exchange exchange = { .read = read, .result = result };
	int status = nl_send_auto(client->socket, request);

	exchange.sequence = nlmsg_hdr(request)->nlmsg_seq;
	nlmsg_free(request);
	if (status < 0)
		return fail_socket(client, status);
	while (!exchange.over) {
		status = receive(client, &exchange);
		if (status)
			return status;
	}
	return exchange.status;
}

// SPDX-License-Identifier: GPL-2.0-only
#include "request.h"

#include <netlink/genl/ctrl.h>

#include "network.h"

#define MESSAGE_MAX 65536

static int family;

struct nl_sock *request_socket(void)
{
	struct nl_sock *socket = nl_socket_alloc();
	const int on = 1;

	must(genl_connect(socket));
	must(setsockopt(nl_socket_get_fd(socket), SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on)));
	must(setsockopt(nl_socket_get_fd(socket), SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on)));
	family = must(genl_ctrl_resolve(socket, DAISY_GENL_NAME));
	return socket;
}

struct nl_msg *request_new(enum daisy_command command, int flags, const char *name)
{
	struct nl_msg *request = nlmsg_alloc_size(MESSAGE_MAX);

	genlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, family, 0, flags, command,
		    DAISY_GENL_VERSION);
	if (name)
		nla_put_string(request, DAISY_A_NAME, name);
	return request;
}

/* Returns whether @header ends the answer. */
static bool read_message(struct nlmsghdr *header, struct reply *reply)
{
	bool is_ack = header->nlmsg_type == NLMSG_ERROR;
	struct nlattr *found;

	if (!is_ack && header->nlmsg_type != NLMSG_DONE) {
		found = nlmsg_find_attr(header, GENL_HDRLEN, DAISY_A_TOKEN);
		if (found)
			reply->token = nla_get_u64(found);
		return false;
	}
	reply->error = -*(int *)nlmsg_data(header);
	found = nlmsg_find_attr(header, is_ack ? sizeof(struct nlmsgerr) : sizeof(int),
				NLMSGERR_ATTR_MSG);
	if (found)
		nla_strlcpy(reply->text, found, sizeof(reply->text));
	return true;
}

struct reply request_send(struct nl_sock *socket, struct nl_msg *request)
{
	static __thread u32 buffer[MESSAGE_MAX / sizeof(u32)];
	struct reply reply = {};
	bool over = false;

	must(nl_send_auto(socket, request));
	nlmsg_free(request);
	while (!over) {
		int left = must(recv(nl_socket_get_fd(socket), buffer, sizeof(buffer), 0));
		struct nlmsghdr *header = (struct nlmsghdr *)buffer;

		for (; nlmsg_ok(header, left); header = nlmsg_next(header, &left))
			over = read_message(header, &reply);
	}
	return reply;
}

struct reply upload_begin(struct nl_sock *socket, u64 size)
{
	struct nl_msg *request = request_new(DAISY_CMD_LOAD_BEGIN, 0, NULL);

	nla_put_u64(request, DAISY_A_SIZE, size);
	return request_send(socket, request);
}

static struct nl_msg *with_token(enum daisy_command command, u64 token, const char *name)
{
	struct nl_msg *request = request_new(command, 0, name);

	nla_put_u64(request, DAISY_A_TOKEN, token);
	return request;
}

struct reply upload_chunk(struct nl_sock *socket, u64 token, u64 offset, const void *data,
			  size_t size)
{
	struct nl_msg *request = with_token(DAISY_CMD_LOAD_CHUNK, token, NULL);

	nla_put_u64(request, DAISY_A_OFFSET, offset);
	must(nla_put(request, DAISY_A_DATA, size, data));
	return request_send(socket, request);
}

u64 upload_image(struct nl_sock *socket, const struct buffer *image)
{
	u64 token = upload_begin(socket, image->size).token;

	errno = upload_chunk(socket, token, 0, image->data, image->size).error;
	must(-errno);
	return token;
}

struct reply upload_commit(struct nl_sock *socket, u64 token, const char *name)
{
	return request_send(socket, with_token(DAISY_CMD_LOAD_COMMIT, token, name));
}

struct reply upload_abort(struct nl_sock *socket, u64 token)
{
	return request_send(socket, with_token(DAISY_CMD_LOAD_ABORT, token, NULL));
}

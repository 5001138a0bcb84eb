/* SPDX-License-Identifier: GPL-2.0-only */
/* Netlink requests as a test writes them, which need not be as libdaisy would. */
#ifndef DAISY_SELFTESTS_REQUEST_H
#define DAISY_SELFTESTS_REQUEST_H

#include <netlink/genl/genl.h>

#include "base/memory.h"
#include "query/port.h"
#include "uapi/daisy.h"

struct reply {
	int error; /* 0, or a positive errno */
	u64 token;
	char text[256]; /* the kernel's explanation */
};

/* A socket for requests to the module, which must be loaded. */
struct nl_sock *request_socket(void);

/* @name may be NULL. */
struct nl_msg *request_new(enum daisy_command command, int flags, const char *name);

/* A well-formed request of each kind, for a filter of addresses. */
struct nl_msg *valid_request(enum daisy_command command, const char *name);

bool command_exists(enum daisy_command command);
bool command_names_a_filter(enum daisy_command command);

/* Send and free @request, and read the kernel's answer to its end. */
struct reply request_send(struct nl_sock *socket, struct nl_msg *request);

struct reply upload_begin(struct nl_sock *socket, u64 size);
struct reply upload_chunk(struct nl_sock *socket, u64 token, u64 offset, const void *data,
			  size_t size);
struct reply upload_commit(struct nl_sock *socket, u64 token, const char *name);
struct reply upload_abort(struct nl_sock *socket, u64 token);

/* Send all of an image that fits one chunk, and return the token to commit it with. */
u64 upload_image(struct nl_sock *socket, const struct buffer *image);

#endif

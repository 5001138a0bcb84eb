/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* One request and its replies over generic netlink. */
#ifndef LIBDAISY_TRANSPORT_H
#define LIBDAISY_TRANSPORT_H

/* First, or libnl defines some of its names too. */
#include <net/if.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>

#include "client.h"

/*
 * A request has room for DAISY_CHUNK_MAX bytes, or for the most attachments, beside
 * its name, its owner and a few numbers. Whoever fills one bounds those first, so
 * no nla_put() can fail.
 */
#define REQUEST_ROOM (64 * 1024)
/* But a commit's attachments can take more. */
#define COMMIT_ROOM (144 * 1024)

/* A reply's attributes, still in the receive buffer. */
struct attributes {
	struct nlattr *first;
	int size;
};

/* Returns 0 or a negative errno. */
typedef int reply_reader(struct attributes reply, void *result);

/* Sets the client's message, and returns -@error. */
int daisy_client_fail(struct daisy_client *client, int error, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

/* Begin a request, which names @target unless that is NULL. @flags is 0 or NLM_F_DUMP. */
int daisy_request_start(struct daisy_client *client, enum daisy_command command, int flags,
			const struct daisy_target *target, struct nl_msg **request);

/* Send and free @request, and give each reply to @read, which may be NULL. */
int daisy_request_finish(struct daisy_client *client, struct nl_msg *request, reply_reader *read,
			 void *result);

/* Close the socket, which aborts its uploads. The next request opens another. */
void daisy_client_hang_up(struct daisy_client *client);

#endif

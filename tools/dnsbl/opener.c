// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/report.h"
#include "dnsbl/opener.h"

/* An errno, and if that is 0 a descriptor. */
struct parcel {
	int error;
	struct iovec data;

	_Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
};

static struct msghdr wrap(struct parcel *parcel)
{
	parcel->data = (struct iovec){ &parcel->error, sizeof(parcel->error) };
	return (struct msghdr){ .msg_iov = &parcel->data,
				.msg_iovlen = 1,
				.msg_control = parcel->control,
				.msg_controllen = sizeof(parcel->control) };
}

static void send_file(int socket, const char *path)
{
	int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
	struct parcel parcel = { .error = file < 0 ? errno : 0 };
	struct msghdr message = wrap(&parcel);
	struct cmsghdr *header = (struct cmsghdr *)parcel.control;

	header->cmsg_level = SOL_SOCKET;
	header->cmsg_type = SCM_RIGHTS;
	header->cmsg_len = CMSG_LEN(sizeof(file));
	memcpy(CMSG_DATA(header), &file, sizeof(file));
	if (file < 0)
		message.msg_controllen = 0;
	sendmsg(socket, &message, MSG_NOSIGNAL);
	if (file >= 0)
		close(file);
}

static int serve_requests(int socket, const char *path, struct identity identity)
{
	char request;

	if (privileges_drop(identity, true))
		return -1;
	while (read(socket, &request, 1) == 1)
		send_file(socket, path);
	return 0;
}

int opener_start(struct opener *opener, const char *path, struct identity identity)
{
	int ends[2];
	pid_t child = socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) ?: fork();

	if (child < 0)
		return fail("cannot start a process to open %s: %m", path);
	close(ends[!!child]);
	if (!child)
		_exit(serve_requests(ends[1], path, identity) ? 2 : 0);
	*opener = (struct opener){ .socket = ends[0], .file = -1 };
	return 0;
}

int opener_reopen(struct opener *opener)
{
	struct parcel parcel = {};
	struct msghdr message = wrap(&parcel);
	int file;

	if (send(opener->socket, "", 1, MSG_NOSIGNAL) != 1 ||
	    recvmsg(opener->socket, &message, 0) != sizeof(parcel.error))
		return fail("the process that opens the image has ended");
	if (parcel.error || !message.msg_controllen)
		return parcel.error ?: EMFILE;
	memcpy(&file, CMSG_DATA((struct cmsghdr *)parcel.control), sizeof(file));
	if (opener->file < 0) {
		opener->file = file;
	} else {
		dup2(file, opener->file);
		close(file);
	}
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <pwd.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/report.h"
#include "dnsbl/privileges.h"

int identity_find(const char *user, struct identity *identity)
{
	const struct passwd *account;

	*identity = (struct identity){ geteuid(), getegid() };
	if (!user && identity->user)
		return 0;
	user = user ?: "nobody";
	account = getpwnam(user);
	if (!account)
		return fail("there is no user '%s' to serve as; name one with --user", user);
	*identity = (struct identity){ account->pw_uid, account->pw_gid };
	return 0;
}

static int become(struct identity identity)
{
	if (identity.user == geteuid())
		return 0;
	return prctl(PR_SET_KEEPCAPS, 1, 0, 0, 0) || setgroups(0, NULL) ||
	       setresgid(identity.group, identity.group, identity.group) ||
	       setresuid(identity.user, identity.user, identity.user);
}

static int shed_capabilities(bool keep_reading)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {};
	u32 kept = 0;

	if (syscall(SYS_capget, &header, sets))
		return -1;
	/* Containers often have only the second. */
	if (keep_reading)
		kept = sets[0].permitted & BIT(CAP_DAC_READ_SEARCH) ?:
			       sets[0].permitted & BIT(CAP_DAC_OVERRIDE);
	memset(sets, 0, sizeof(sets));
	sets[0].permitted = kept;
	sets[0].effective = kept;
	return syscall(SYS_capset, &header, sets) ? -1 : 0;
}

int privileges_drop(struct identity identity, bool keep_reading)
{
	if (become(identity) || shed_capabilities(keep_reading) ||
	    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
		return fail("cannot drop privileges and become user %u: %m; see --user",
			    (unsigned int)identity.user);
	return 0;
}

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

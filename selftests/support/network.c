// SPDX-License-Identifier: GPL-2.0-only
#include "network.h"

#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

/* More links than any test's packet crosses. */
#define MAX_HOPS 3
/* Few enough for a default socket buffer. */
#define BURST 32

long must_succeed(long result, const char *call)
{
	if (result < 0)
		err(2, "%s", call);
	return result;
}

bool shell(const char *format, ...)
{
	va_list arguments;
	char *command;
	int status;

	va_start(arguments, format);
	must(vasprintf(&command, format, arguments));
	va_end(arguments);
	fflush(stdout);
	status = system(command);
	free(command);
	return status == 0;
}

static void require_guest(void)
{
	if (!getenv("GUEST"))
		errx(2, "this only runs in a guest; see docs/testing.md");
}

void network_isolate(void)
{
	require_guest();
	must(unshare(CLONE_NEWNET | CLONE_NEWNS));
	mkdir("/run/netns", 0755);
	must(mount("none", "/run/netns", "tmpfs", 0, NULL));
}

void network_connect(const char *name)
{
	if (!shell("\"$ROOT/selftests/support/connect\" %s", name))
		errx(2, "cannot connect %s", name);
}

static int socket_at(const char *path, int family, int type, int protocol)
{
	int home = must(open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC));
	int away = must(open(path, O_RDONLY | O_CLOEXEC));
	int fd;

	must(setns(away, CLONE_NEWNET));
	fd = must(socket(family, type | SOCK_CLOEXEC, protocol));
	must(setns(home, CLONE_NEWNET));
	close(away);
	close(home);
	return fd;
}

static void stay_on_this_cpu(void)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(sched_getcpu(), &cpus);
	must(sched_setaffinity(0, sizeof(cpus), &cpus));
}

int network_socket(const char *netns, int family, int type, int protocol)
{
	char path[64] = "/proc/thread-self/ns/net";

	require_guest();
	stay_on_this_cpu();
	if (netns)
		snprintf(path, sizeof(path), "/run/netns/%s", netns);
	return socket_at(path, family, type, protocol);
}

int network_bind(const char *netns, const char *address, int port, int type)
{
	union endpoint at = endpoint_of(address, port);
	int fd = network_socket(netns, at.any.sa_family, type | SOCK_NONBLOCK, 0);
	const struct linger reset_on_close = { .l_onoff = 1 };
	const int on = 1;

	must(setsockopt(fd, SOL_IP, IP_FREEBIND, &on, sizeof(on)));
	must(setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)));
	must(setsockopt(fd, SOL_SOCKET, SO_LINGER, &reset_on_close, sizeof(reset_on_close)));
	must(bind(fd, &at.any, sizeof(at)));
	return fd;
}

/* A socket that talks to itself, in a namespace where no test makes rules. */
static int open_fence(void)
{
	int fd = socket_at("/run/first-netns", AF_INET, SOCK_DGRAM, 0);
	union endpoint self = endpoint_of("127.0.0.1", 0);
	socklen_t size = sizeof(self);

	must(bind(fd, &self.any, size));
	must(getsockname(fd, &self.any, &size));
	must(connect(fd, &self.any, size));
	return fd;
}

/*
 * Loopback and veth put packets on one queue for each CPU, which is served in
 * order. So when a packet of ours has come through it, every earlier one has
 * gone one hop further.
 */
void network_settle(void)
{
	static __thread int fence;
	char byte = 0;

	if (!fence)
		fence = open_fence();
	for (int hop = 0; hop < MAX_HOPS; hop++) {
		must(send(fence, &byte, 1, 0));
		must(recv(fence, &byte, 1, 0));
	}
}

union endpoint endpoint_of(const char *address, int port)
{
	union endpoint end = { .ipv6.sin6_port = htons(port) };

	if (inet_pton(AF_INET, address, &end.ipv4.sin_addr))
		end.any.sa_family = AF_INET;
	else if (inet_pton(AF_INET6, address, &end.ipv6.sin6_addr))
		end.any.sa_family = AF_INET6;
	else
		errx(2, "%s is no address", address);
	return end;
}

static int bound_socket(const char *netns, union endpoint end)
{
	int fd = network_socket(netns, end.any.sa_family, SOCK_DGRAM, 0);
	const int on = 1;

	if (end.any.sa_family == AF_INET) {
		must(setsockopt(fd, SOL_IP, IP_TRANSPARENT, &on, sizeof(on)));
	} else {
		must(setsockopt(fd, SOL_IPV6, IPV6_TRANSPARENT, &on, sizeof(on)));
		must(setsockopt(fd, SOL_IPV6, IPV6_V6ONLY, &on, sizeof(on)));
		/* Only a link-local address needs this. */
		end.ipv6.sin6_scope_id = ETH0_INDEX;
	}
	must(bind(fd, &end.any, sizeof(end)));
	return fd;
}

void flow_open(struct flow *flow)
{
	union endpoint source = endpoint_of(flow->source, flow->source_port);
	const char *anywhere = source.any.sa_family == AF_INET ? "0.0.0.0" : "::";

	flow->receiver =
		bound_socket(flow->to, endpoint_of(anywhere, flow->listen_port ?: flow->port));
	flow->sender = bound_socket(flow->from, source);
}

void flow_close(struct flow *flow)
{
	close(flow->sender);
	close(flow->receiver);
}

static unsigned int drain(int receiver)
{
	unsigned int arrived = 0;

	network_settle();
	while (recv(receiver, NULL, 0, MSG_DONTWAIT) >= 0)
		arrived++;
	return arrived;
}

unsigned int flow_send(const struct flow *flow, const void *payload, size_t size,
		       unsigned int count)
{
	union endpoint to = endpoint_of(flow->destination, flow->port);
	unsigned int arrived = 0;

	for (unsigned int sent = 1; sent <= count; sent++) {
		/* EPERM is how a sender hears of a drop at its own output hook. */
		if (sendto(flow->sender, payload, size, 0, &to.any, sizeof(to)) < 0 &&
		    errno != EPERM)
			err(2, "cannot send from %s to %s", flow->source, flow->destination);
		if (sent % BURST == 0 || sent == count)
			arrived += drain(flow->receiver);
	}
	return arrived;
}

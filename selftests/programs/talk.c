// SPDX-License-Identifier: GPL-2.0-only
/*
 * Exchanges that need packets both ways, or a source port, between this host and
 * any address at the peer of selftests/support/connect.
 *
 *	talk in PORT ADDRESS...		each address connects to this host by TCP
 *	talk out PORT ADDRESS...	this host connects to each
 *	talk error PORT ADDRESS...	this host sends UDP, and hears that the port is closed
 *	talk FROM:TO 0 ADDRESS...	each sends UDP from port FROM, and it arrives at port TO
 *
 * Prints "yes" or "no" for each address.
 */
#include <err.h>
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "selftests/support/network.h"

/* Enough for a handshake that must find its neighbour first. */
#define ROUNDS 4

struct end {
	const char *netns;
	const char *address;
	int port;
};

static int bound(struct end end, int type)
{
	union endpoint at = endpoint_of(end.address, end.port);
	int fd = network_socket(end.netns, at.any.sa_family, type | SOCK_NONBLOCK, 0);
	const struct linger reset_on_close = { .l_onoff = 1 };
	const int on = 1;

	must(setsockopt(fd, SOL_IP, IP_FREEBIND, &on, sizeof(on)));
	must(setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)));
	must(setsockopt(fd, SOL_SOCKET, SO_LINGER, &reset_on_close, sizeof(reset_on_close)));
	must(bind(fd, &at.any, sizeof(at)));
	return fd;
}

static int call(struct end from, struct end to, int type)
{
	union endpoint at = endpoint_of(to.address, to.port);
	int fd = bound(from, type);

	if (connect(fd, &at.any, sizeof(at)) && errno != EINPROGRESS)
		err(2, "cannot connect to %s", to.address);
	if (type == SOCK_DGRAM)
		must(send(fd, "", 1, 0));
	for (int round = 0; round < ROUNDS; round++)
		network_settle();
	return fd;
}

/* A listening TCP socket is readable once the handshake is complete. */
static bool reaches(struct end from, struct end to, int type)
{
	struct pollfd server = { .fd = bound(to, type), .events = POLLIN };
	bool reached;
	int client;

	if (type == SOCK_STREAM)
		must(listen(server.fd, 1));
	client = call(from, to, type);
	reached = must(poll(&server, 1, 0));
	close(client);
	close(server.fd);
	return reached;
}

static bool is_refused(struct end from, struct end to)
{
	int client = call(from, to, SOCK_DGRAM);
	bool refused = recv(client, NULL, 0, 0) < 0 && errno == ECONNREFUSED;

	close(client);
	return refused;
}

static bool talk(const char *how, int port, const char *address)
{
	struct end host = { NULL, strchr(address, ':') ? HOST6 : HOST4, 0 };
	struct end peer = { "peer", address, 0 };

	if (sscanf(how, "%d:%d", &peer.port, &host.port) == 2)
		return reaches(peer, host, SOCK_DGRAM);
	if (!strcmp(how, "in")) {
		host.port = port;
		return reaches(peer, host, SOCK_STREAM);
	}
	peer.port = port;
	if (!strcmp(how, "out"))
		return reaches(host, peer, SOCK_STREAM);
	if (strcmp(how, "error"))
		errx(2, "no exchange is called %s", how);
	return is_refused(host, peer);
}

int main(int argc, char **argv)
{
	if (argc < 4)
		errx(2, "usage: talk in|out|error|FROM:TO PORT ADDRESS...");
	for (int i = 3; i < argc; i++)
		printf("%s%c", talk(argv[1], atoi(argv[2]), argv[i]) ? "yes" : "no",
		       i + 1 < argc ? ' ' : '\n');
	return 0;
}

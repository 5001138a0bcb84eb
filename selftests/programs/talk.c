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
 * Prints "yes" or "no" for each address. These print "open", "refused" or "silent":
 *
 *	talk tcp-PATH|udp-PATH PORT ADDRESS...	by the path in, out or leave of packet.c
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

static int call(struct end from, struct end to, int type)
{
	union endpoint at = endpoint_of(to.address, to.port);
	int fd = network_bind(from.netns, from.address, from.port, type);

	if (connect(fd, &at.any, sizeof(at)) && errno != EINPROGRESS)
		err(2, "cannot connect to %s", to.address);
	/* EPERM is how a sender hears of a drop at its own output hook. */
	if (type == SOCK_DGRAM && send(fd, "", 1, 0) < 0 && errno != EPERM)
		err(2, "cannot send to %s", to.address);
	for (int round = 0; round < ROUNDS; round++)
		network_settle();
	return fd;
}

/* A listening TCP socket is readable once the handshake is complete. */
static const char *fate_of(struct end from, struct end to, int type)
{
	struct pollfd server = { .fd = network_bind(to.netns, to.address, to.port, type),
				 .events = POLLIN };
	socklen_t size = sizeof(int);
	int client, error;
	bool reached;

	if (type == SOCK_STREAM)
		must(listen(server.fd, 1));
	client = call(from, to, type);
	reached = must(poll(&server, 1, 0));
	must(getsockopt(client, SOL_SOCKET, SO_ERROR, &error, &size));
	close(client);
	close(server.fd);
	if (reached)
		return "open";
	return error == ECONNREFUSED ? "refused" : "silent";
}

static bool reaches(struct end from, struct end to, int type)
{
	return !strcmp(fate_of(from, to, type), "open");
}

static const char *knock(const char *how, int port, const char *address)
{
	const int type = *how == 't' ? SOCK_STREAM : SOCK_DGRAM;
	const char *path = strchr(how, '-') + 1;
	const bool ip6 = strchr(address, ':');
	struct end ours = { NULL, ip6 ? HOST6 : HOST4, 0 }, peer = { "peer", address, 0 };

	if (!strcmp(path, "in")) {
		ours.port = port;
		return fate_of(peer, ours, type);
	}
	if (!strcmp(path, "leave"))
		ours = (struct end){ "inner", ip6 ? INNER6 : INNER4, 0 };
	peer.port = port;
	return fate_of(ours, peer, type);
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
		errx(2, "usage: talk in|out|error|FROM:TO|tcp-PATH|udp-PATH PORT ADDRESS...");
	for (int i = 3; i < argc; i++) {
		if (strchr(argv[1], '-'))
			fputs(knock(argv[1], atoi(argv[2]), argv[i]), stdout);
		else
			fputs(talk(argv[1], atoi(argv[2]), argv[i]) ? "yes" : "no", stdout);
		putchar(i + 1 < argc ? ' ' : '\n');
	}
	return 0;
}

// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>
#include <arpa/nameser.h>
#include <unistd.h>

#include "base/report.h"
#include "dnsbl/listener.h"
#include "input/source/slice.h"

/* A port that is free for TCP may be taken for UDP. */
#define PORT_TRIES 10

static bool read_address(union socket_address *address, struct slice text)
{
	size_t colon = slice_find_last(text, ":");
	char host[INET6_ADDRSTRLEN];
	u32 port = NS_DEFAULTPORT;

	if (colon && colon < text.len &&
	    (text.at[colon - 1] == ']' || slice_count(text, ':') == 1)) {
		if (!slice_number(slice_from(text, colon + 1), &port) || port > U16_MAX)
			return false;
		text.len = colon;
	}
	if (slice_take(&text, "[") != slice_take_end(&text, "]") || text.len >= sizeof(host))
		return false;
	snprintf(host, sizeof(host), "%.*s", (int)text.len, text.at);

	if (slice_has(text, ':')) {
		address->ip6 = (struct sockaddr_in6){ AF_INET6, htons(port) };
		return inet_pton(AF_INET6, host, &address->ip6.sin6_addr) == 1;
	}
	address->ip4 = (struct sockaddr_in){ AF_INET, htons(port) };
	return inet_pton(AF_INET, host, &address->ip4.sin_addr) == 1;
}

const char *option_listen(const char *text, void *field)
{
	struct listeners *listeners = field;

	if (listeners->count == LISTENERS_MAX)
		return "to be given at most 8 times";
	if (!read_address(&listeners->all[listeners->count++].address, slice_of(text)))
		return "an address and a port, such as 127.0.0.1:5300 or [::1]:5300";
	return NULL;
}

struct listener_name listener_name(const struct listener *listener)
{
	const union socket_address *address = &listener->address;
	char host[INET6_ADDRSTRLEN];
	struct listener_name name;

	if (address->any.sa_family == AF_INET)
		snprintf(name.text, sizeof(name.text), "%s:%u",
			 inet_ntop(AF_INET, &address->ip4.sin_addr, host, sizeof(host)),
			 ntohs(address->ip4.sin_port));
	else
		snprintf(name.text, sizeof(name.text), "[%s]:%u",
			 inet_ntop(AF_INET6, &address->ip6.sin6_addr, host, sizeof(host)),
			 ntohs(address->ip6.sin6_port));
	return name;
}

static int enable(int socket, int level, int option)
{
	const int on = 1;

	return setsockopt(socket, level, option, &on, sizeof(on));
}

static int set_options(int socket, const union socket_address *address, int type)
{
	bool is_ip6 = address->any.sa_family == AF_INET6;

	if (is_ip6 && enable(socket, IPPROTO_IPV6, IPV6_V6ONLY))
		return -1;
	if (type == SOCK_STREAM)
		return enable(socket, SOL_SOCKET, SO_REUSEADDR);
	/* On a host of several addresses, a reply must come from the one that was asked. */
	if (is_ip6 && IN6_IS_ADDR_UNSPECIFIED(&address->ip6.sin6_addr))
		return enable(socket, IPPROTO_IPV6, IPV6_RECVPKTINFO);
	if (!is_ip6 && !address->ip4.sin_addr.s_addr)
		return enable(socket, IPPROTO_IP, IP_PKTINFO);
	return 0;
}

/* Returns the socket or a negative errno, and writes the port to @address. */
static int open_socket(union socket_address *address, int type)
{
	socklen_t size = sizeof(*address);
	int fd = socket(address->any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), error;

	if (fd < 0)
		return -errno;
	if (!set_options(fd, address, type) && !bind(fd, &address->any, size) &&
	    !getsockname(fd, &address->any, &size) &&
	    (type != SOCK_STREAM || !listen(fd, SOMAXCONN)))
		return fd;
	error = errno;
	close(fd);
	return -error;
}

static int open_both(struct listener *listener)
{
	union socket_address address = listener->address;

	listener->tcp = open_socket(&address, SOCK_STREAM);
	if (listener->tcp < 0)
		return -listener->tcp;
	listener->udp = open_socket(&address, SOCK_DGRAM);
	if (listener->udp < 0) {
		close(listener->tcp);
		return -listener->udp;
	}
	listener->address = address;
	return 0;
}

int listener_open(struct listener *listener)
{
	int error = EADDRINUSE;

	for (int tries = 0; error == EADDRINUSE && tries < PORT_TRIES; tries++)
		error = open_both(listener);
	if (!error)
		return 0;
	return fail("cannot listen on %s: %s; choose another address or port with --listen",
		    listener_name(listener).text, strerror(error));
}

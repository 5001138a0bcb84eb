// SPDX-License-Identifier: GPL-2.0-only
#include <poll.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/report.h"
#include "dnsbl/server.h"

/* A further one replaces the one that was idle longest, so idle ones need no timer. */
#define CONNECTIONS_MAX 64
/* Over TCP, each message has its length in front. */
#define FRAME_HEADER sizeof(u16)

struct datagram {
	union socket_address sender;
	struct iovec data;

	_Alignas(struct cmsghdr) char destination[CMSG_SPACE(sizeof(struct in6_pktinfo))];
	u8 query[DNS_QUERY_ROOM];
	u8 reply[DNS_REPLY_ROOM];
};

struct connection {
	int fd;
	union socket_address asked;
	u64 last_turn; /* in which it completed a query */
	size_t held;
	u8 bytes[FRAME_HEADER + DNS_QUERY_ROOM];
};

struct server {
	struct dnsbl *dnsbl;
	u64 turn;
	struct datagram datagrams[EXCHANGES_MAX];
	struct mmsghdr received[EXCHANGES_MAX];
	size_t connection_count;
	struct connection connections[CONNECTIONS_MAX];
};

static void expect_datagram(struct server *server, size_t i)
{
	struct datagram *datagram = &server->datagrams[i];

	datagram->data = (struct iovec){ datagram->query, sizeof(datagram->query) };
	server->received[i].msg_hdr = (struct msghdr){
		.msg_name = &datagram->sender,
		.msg_namelen = sizeof(datagram->sender),
		.msg_iov = &datagram->data,
		.msg_iovlen = 1,
		.msg_control = datagram->destination,
		.msg_controllen = sizeof(datagram->destination),
	};
}

/*
 * The query's destination becomes the reply's source, and is returned. Routing
 * picks the device, as usual.
 */
static union socket_address turn_around(const struct listener *listener, struct msghdr *message)
{
	struct cmsghdr *header = CMSG_FIRSTHDR(message);
	union socket_address asked = listener->address;

	if (header && header->cmsg_level == IPPROTO_IP) {
		struct in_pktinfo *info = (struct in_pktinfo *)CMSG_DATA(header);

		info->ipi_ifindex = 0;
		asked.ip4.sin_addr = info->ipi_spec_dst;
	} else if (header) {
		struct in6_pktinfo *info = (struct in6_pktinfo *)CMSG_DATA(header);

		info->ipi6_ifindex = 0;
		asked.ip6.sin6_addr = info->ipi6_addr;
	}
	return asked;
}

static void serve_datagrams(struct server *server, const struct listener *listener)
{
	int count = recvmmsg(listener->udp, server->received, EXCHANGES_MAX, 0, NULL), ready = 0;
	struct exchange exchanges[EXCHANGES_MAX];
	struct mmsghdr replies[EXCHANGES_MAX];

	if (count <= 0)
		return;
	for (int i = 0; i < count; i++)
		exchanges[i] = (struct exchange){
			.query = server->datagrams[i].query,
			.query_size = server->received[i].msg_len,
			.reply = server->datagrams[i].reply,
			.asked = turn_around(listener, &server->received[i].msg_hdr),
		};
	dnsbl_answer(server->dnsbl, exchanges, count);

	for (int i = 0; i < count; i++) {
		if (!exchanges[i].reply_size)
			continue;
		server->datagrams[i].data =
			(struct iovec){ exchanges[i].reply, exchanges[i].reply_size };
		replies[ready++] = server->received[i];
	}
	/* A reply that cannot be sent is lost, as it could be on the way. */
	for (int sent = 0, step; sent < ready; sent += max(step, 1))
		step = sendmmsg(listener->udp, replies + sent, ready - sent, 0);
	for (int i = 0; i < count; i++)
		expect_datagram(server, i);
}

static void hang_up(struct server *server, struct connection *connection)
{
	close(connection->fd);
	*connection = server->connections[--server->connection_count];
}

static void accept_connection(struct server *server, const struct listener *listener)
{
	int fd = accept4(listener->tcp, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	bool is_full = fd < 0 ? errno == EMFILE : server->connection_count == CONNECTIONS_MAX;
	struct connection *idlest = server->connections;
	union socket_address asked = listener->address;
	socklen_t size = sizeof(asked);

	if (is_full && server->connection_count) {
		for (size_t i = 1; i < server->connection_count; i++)
			if (server->connections[i].last_turn < idlest->last_turn)
				idlest = &server->connections[i];
		hang_up(server, idlest);
	}
	if (fd < 0)
		return;
	getsockname(fd, &asked.any, &size);
	server->connections[server->connection_count++] =
		(struct connection){ .fd = fd, .asked = asked, .last_turn = server->turn };
}

/* False if the client takes no more: one that does not read is not waited for. */
static bool answer_frame(struct server *server, struct connection *connection, size_t size)
{
	u8 frame[FRAME_HEADER + DNS_REPLY_ROOM];
	struct exchange exchange = { connection->bytes + FRAME_HEADER, size, true,
				     frame + FRAME_HEADER, .asked = connection->asked };

	dnsbl_answer(server->dnsbl, &exchange, 1);
	connection->last_turn = server->turn;
	put_unaligned_be16(exchange.reply_size, frame);
	size = FRAME_HEADER + exchange.reply_size;
	return exchange.reply_size &&
	       send(connection->fd, frame, size, MSG_NOSIGNAL) == (ssize_t)size;
}

/* False if the connection is over. */
static bool serve_connection(struct server *server, struct connection *connection)
{
	ssize_t got = read(connection->fd, connection->bytes + connection->held,
			   sizeof(connection->bytes) - connection->held);

	if (got <= 0)
		return got < 0 && errno == EAGAIN;
	for (connection->held += got; connection->held >= FRAME_HEADER;) {
		size_t size = get_unaligned_be16(connection->bytes);

		if (connection->held < FRAME_HEADER + size)
			return size <= DNS_QUERY_ROOM;
		if (!answer_frame(server, connection, size))
			return false;
		connection->held -= FRAME_HEADER + size;
		memmove(connection->bytes, connection->bytes + FRAME_HEADER + size,
			connection->held);
	}
	return true;
}

/* @waits has each listener's UDP and TCP socket in turn, and then the connections. */
static size_t list_waits(const struct server *server, const struct listeners *listeners,
			 struct pollfd *waits)
{
	size_t count = 0;

	for (size_t i = 0; i < listeners->count; i++) {
		waits[count++] = (struct pollfd){ listeners->all[i].udp, POLLIN };
		waits[count++] = (struct pollfd){ listeners->all[i].tcp, POLLIN };
	}
	for (size_t i = 0; i < server->connection_count; i++)
		waits[count++] = (struct pollfd){ server->connections[i].fd, POLLIN };
	return count;
}

static void take_turn(struct server *server, const struct listeners *listeners,
		      const struct pollfd *waits)
{
	server->turn++;
	/* Backwards, as hanging up moves the last one. */
	for (size_t i = server->connection_count; i--;)
		if (waits[2 * listeners->count + i].revents &&
		    !serve_connection(server, &server->connections[i]))
			hang_up(server, &server->connections[i]);
	for (size_t i = 0; i < 2 * listeners->count; i++)
		if (waits[i].revents)
			(i % 2 ? accept_connection : serve_datagrams)(server,
								      &listeners->all[i / 2]);
}

int server_run(const struct listeners *listeners, struct dnsbl *dnsbl, server_hook *hook,
	       void *context)
{
	struct server *server = xcalloc(1, sizeof(*server));
	struct pollfd waits[2 * LISTENERS_MAX + CONNECTIONS_MAX] = {};

	server->dnsbl = dnsbl;
	for (size_t i = 0; i < EXCHANGES_MAX; i++)
		expect_datagram(server, i);
	for (;;) {
		if (poll(waits, list_waits(server, listeners, waits), -1) < 0 && errno != EINTR) {
			report_error("cannot wait for queries: %m");
			break;
		}
		if (hook && hook(context))
			break;
		take_turn(server, listeners, waits);
	}
	free(server);
	return -1;
}

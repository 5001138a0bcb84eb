// SPDX-License-Identifier: GPL-2.0-only
#include <arpa/inet.h>
#include <glob.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
#include <utmpx.h>

#include "base/file.h"
#include "base/units.h"
#include "host/attachment.h"
#include "host/links.h"
#include "host/peers.h"

#include <linux/inet_diag.h>
#include <linux/neighbour.h>
#include <linux/rtnetlink.h>
#include <linux/sock_diag.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>

#define ANCESTORS_MAX 64
#define DNS_PORT 53
/* Among those that Linux gives to clients. */
#define SOME_CLIENT_PORT 50000

struct route {
	struct address gateway;
	struct address source;
	char device[IF_NAMESIZE];
};

bool address_scan(const char *text, struct address *address)
{
	char word[INET6_ADDRSTRLEN];
	struct in6_addr six;

	snprintf(word, sizeof(word), "%.*s", (int)strcspn(text, " \t\r\n%#;"), text);
	if (inet_pton(AF_INET, word, address->bytes) == 1) {
		address->size = 4;
		return true;
	}
	if (inet_pton(AF_INET6, word, &six) != 1)
		return false;
	address->size = IN6_IS_ADDR_V4MAPPED(&six) ? 4 : 16;
	memcpy(address->bytes, six.s6_addr + 16 - address->size, address->size);
	return true;
}

static void read_address(const struct nlattr *attribute, struct address *address)
{
	if (attribute && (nla_len(attribute) == 4 || nla_len(attribute) == 16))
		address->size = nla_memcpy(address->bytes, attribute, sizeof(address->bytes));
}

static int read_route(struct nl_msg *reply, void *context)
{
	struct nlattr *attributes[RTA_MAX + 1];
	struct route *route = context;

	if (nlmsg_parse(nlmsg_hdr(reply), sizeof(struct rtmsg), attributes, RTA_MAX, NULL))
		return NL_SKIP;
	read_address(attributes[RTA_GATEWAY], &route->gateway);
	read_address(attributes[RTA_PREFSRC], &route->source);
	if (attributes[RTA_OIF])
		if_indextoname(nla_get_u32(attributes[RTA_OIF]), route->device);
	return NL_OK;
}

/* As "ip route get"; all zeros if there is none. */
static struct route route_to(const struct address *address)
{
	struct rtmsg header = {
		.rtm_family = address->size == 4 ? AF_INET : AF_INET6,
		.rtm_dst_len = 8 * address->size,
	};
	struct nl_msg *request = nlmsg_alloc_simple(RTM_GETROUTE, 0);
	struct route route = {};

	if (request && !nlmsg_append(request, &header, sizeof(header), NLMSG_ALIGNTO) &&
	    !nla_put(request, RTA_DST, address->size, address->bytes))
		host_ask(NETLINK_ROUTE, request, read_route, &route);
	return route;
}

/* @context is a host that has an address or a MAC address, and gets the other. */
static int read_neighbour(struct nl_msg *reply, void *context)
{
	const struct nlattr *mac =
		nlmsg_find_attr(nlmsg_hdr(reply), sizeof(struct ndmsg), NDA_LLADDR);
	struct daisy_host *host = context;
	struct address address = {};

	read_address(nlmsg_find_attr(nlmsg_hdr(reply), sizeof(struct ndmsg), NDA_DST), &address);
	if (!address.size || !mac || nla_len(mac) != DAISY_MAC_SIZE)
		return NL_OK;
	if (host->size == address.size && !memcmp(host->address, address.bytes, address.size)) {
		host->link = DAISY_MAC_KNOWN;
		memcpy(host->mac, nla_data(mac), DAISY_MAC_SIZE);
	} else if (!host->size && !memcmp(host->mac, nla_data(mac), DAISY_MAC_SIZE)) {
		host->size = address.size;
		memcpy(host->address, address.bytes, address.size);
	}
	return NL_OK;
}

static void ask_neighbours(struct daisy_host *host)
{
	struct nl_msg *request = nlmsg_alloc_simple(RTM_GETNEIGH, NLM_F_DUMP);
	struct ndmsg every_family = {};

	if (request && !nlmsg_append(request, &every_family, sizeof(every_family), NLMSG_ALIGNTO))
		host_ask(NETLINK_ROUTE, request, read_neighbour, host);
}

struct daisy_host host_at(const struct address *address)
{
	const struct route route = route_to(address);
	const struct address *hop = route.gateway.size ? &route.gateway : address;
	struct daisy_host host = { hop->size };

	if (link_named(route.device).is_ethernet) {
		host.link = DAISY_MAC_UNKNOWN;
		memcpy(host.address, hop->bytes, hop->size);
		ask_neighbours(&host);
	}
	host.size = address->size;
	memcpy(host.address, address->bytes, address->size);
	return host;
}

struct daisy_host host_with_mac(const u8 mac[DAISY_MAC_SIZE])
{
	struct daisy_host host = { .link = DAISY_MAC_KNOWN };

	memcpy(host.mac, mac, DAISY_MAC_SIZE);
	ask_neighbours(&host);
	return host;
}

/* Hand @take the rest of each record of a file that starts with @prefix, until it has enough. */
static bool each_record(const char *path, int delimiter, const char *prefix,
			bool (*take)(const char *rest, void *context), void *context)
{
	FILE *file = fopen(path, "re");
	char *record = NULL;
	bool enough = false;
	size_t room = 0;

	if (!file)
		return false;
	while (!enough && getdelim(&record, &room, delimiter, file) > 0)
		if (!strncmp(record, prefix, strlen(prefix)))
			enough = take(record + strlen(prefix), context);
	free(record);
	fclose(file);
	return enough;
}

static int port_of(const char *word)
{
	u64 port;

	return parse_integer(word, &port) && port <= U16_MAX ? (int)port : DAISY_UNKNOWN_PORT;
}

/* "CLIENT PORT SERVER PORT"; SSH_CLIENT lacks the server's address. */
static bool take_connection(const char *value, void *context)
{
	struct peer *client = context;
	char words[3][INET6_ADDRSTRLEN + IF_NAMESIZE];
	int count;

	if (!value || !address_scan(value, &client->remote))
		return false;
	count = sscanf(value, "%*s %61s %61s %61s", words[0], words[1], words[2]);
	if (count == 3)
		address_scan(words[1], &client->local);
	client->remote_port = count > 0 ? port_of(words[0]) : DAISY_UNKNOWN_PORT;
	client->local_port = count > 1 ? port_of(words[count - 1]) : DAISY_UNKNOWN_PORT;
	return true;
}

static bool take_parent(const char *value, void *context)
{
	*(long *)context = strtol(value, NULL, 10);
	return true;
}

/* sudo and su empty the environment, but an ancestor still has what sshd put there. */
static bool find_ssh_client(struct peer *client)
{
	long pid = getppid();
	char path[48];

	if (take_connection(getenv("SSH_CONNECTION"), client) ||
	    take_connection(getenv("SSH_CLIENT"), client))
		return true;

	for (int depth = 0; pid > 0 && depth < ANCESTORS_MAX; depth++) {
		snprintf(path, sizeof(path), "/proc/%ld/environ", pid);
		if (each_record(path, '\0', "SSH_CONNECTION=", take_connection, client) ||
		    each_record(path, '\0', "SSH_CLIENT=", take_connection, client))
			return true;
		snprintf(path, sizeof(path), "/proc/%ld/status", pid);
		if (!each_record(path, '\n', "PPid:", take_parent, &pid))
			break;
	}
	return false;
}

struct search {
	struct peer *peers;
	size_t count;
};

static void add_peer(struct search *search, struct peer peer)
{
	struct route route;

	if (!peer.remote.size || search->count == PEERS_MAX)
		return;
	for (size_t i = 0; i < search->count; i++)
		if (search->peers[i].role == peer.role &&
		    !memcmp(&search->peers[i].remote, &peer.remote, sizeof(peer.remote)))
			return;

	route = route_to(&peer.remote);
	if (!peer.local.size)
		peer.local = route.source;
	memcpy(peer.device, route.device, sizeof(peer.device));
	search->peers[search->count++] = peer;
}

static bool take_resolver(const char *value, void *context)
{
	struct peer resolver = { .role = PEER_RESOLVER,
				 .protocol = DAISY_PROTOCOL_UDP,
				 .remote_port = DNS_PORT,
				 .local_port = SOME_CLIENT_PORT };

	address_scan(value + strspn(value, " \t"), &resolver.remote);
	add_peer(context, resolver);
	return false;
}

static void add_login(struct search *search, const char *host)
{
	struct peer client = { .role = PEER_SSH_CLIENT,
			       .protocol = DAISY_PROTOCOL_TCP,
			       .remote_port = SOME_CLIENT_PORT,
			       .local_port = DAISY_UNKNOWN_PORT };

	if (address_scan(host, &client.remote))
		add_peer(search, client);
}

/* Its host is a name where sshd has looked one up. A line can outlive its process. */
static void find_in_utmp(struct search *search)
{
	const struct utmpx *login;

	for (setutxent(); (login = getutxent());) {
		const bool is_ipv6 = login->ut_addr_v6[1] | login->ut_addr_v6[2] |
				     login->ut_addr_v6[3];
		char host[INET6_ADDRSTRLEN];

		if (login->ut_type != USER_PROCESS || (kill(login->ut_pid, 0) && errno == ESRCH))
			continue;
		if (is_ipv6 || login->ut_addr_v6[0])
			inet_ntop(is_ipv6 ? AF_INET6 : AF_INET, login->ut_addr_v6, host,
				  sizeof(host));
		else
			snprintf(host, sizeof(host), "%.*s", (int)sizeof(host) - 1, login->ut_host);
		add_login(search, host);
	}
	endutxent();
}

/* Newer systems have no utmp, and it never had the logins without a terminal. */
static void find_in_logind(struct search *search)
{
	char host[INET6_ADDRSTRLEN + IF_NAMESIZE], state[16];
	glob_t files;

	if (glob("/run/systemd/sessions/*", GLOB_NOSORT, NULL, &files))
		return;
	for (char **path = files.gl_pathv; *path; path++)
		if (file_is_regular(*path) &&
		    file_line(*path, "REMOTE_HOST=", host, sizeof(host)) &&
		    !(file_line(*path, "STATE=", state, sizeof(state)) &&
		      !strcmp(state, "closing")))
			add_login(search, host);
	globfree(&files);
}

/* Not by sockets, which those who only guess passwords have too. */
static void find_logins(struct search *search)
{
	struct peer own = { .role = PEER_SSH_CLIENT,
			    .is_own = true,
			    .protocol = DAISY_PROTOCOL_TCP };

	if (find_ssh_client(&own))
		add_peer(search, own);
	find_in_utmp(search);
	find_in_logind(search);
}

bool is_logged_in(const struct address *address)
{
	struct peer peers[PEERS_MAX];
	struct search search = { .peers = peers };

	find_logins(&search);
	for (size_t i = 0; i < search.count; i++)
		if (peers[i].remote.size == address->size &&
		    !memcmp(peers[i].remote.bytes, address->bytes, address->size))
			return true;
	return false;
}

struct connections {
	const struct address *remote;
	const struct daisy_ports *ports;
	bool any;
	bool any_to_ports;
};

static int read_connection(struct nl_msg *reply, void *context)
{
	const struct inet_diag_msg *socket = nlmsg_data(nlmsg_hdr(reply));
	struct connections *connections = context;
	char text[INET6_ADDRSTRLEN];
	struct address remote = {};

	if (inet_ntop(socket->idiag_family, socket->id.idiag_dst, text, sizeof(text)) &&
	    address_scan(text, &remote) && !memcmp(&remote, connections->remote, sizeof(remote))) {
		connections->any = true;
		connections->any_to_ports |=
			daisy_ports_hold(connections->ports,
					 get_unaligned_be16(&socket->id.idiag_sport));
	}
	return NL_OK;
}

bool peer_avoids_ports(const struct peer *peer, const struct daisy_ports *ports)
{
	static const u8 families[] = { AF_INET, AF_INET6 };
	struct connections connections = { &peer->remote, ports };

	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		struct inet_diag_req_v2 header = { families[i], IPPROTO_TCP,
						   .idiag_states = BIT(TCP_ESTABLISHED) };
		struct nl_msg *request = nlmsg_alloc_simple(SOCK_DIAG_BY_FAMILY, NLM_F_DUMP);

		if (request && !nlmsg_append(request, &header, sizeof(header), NLMSG_ALIGNTO))
			host_ask(NETLINK_SOCK_DIAG, request, read_connection, &connections);
	}
	return connections.any && !connections.any_to_ports;
}

size_t peers_find(struct peer peers[PEERS_MAX])
{
	/* Reserved, so only a default route covers them; asking beats dumping a full table. */
	static const struct address nowhere[] = { { 4, { 240, [3] = 1 } },
						  { 16, { 0x40, [15] = 1 } } };
	struct search search = { .peers = peers };

	find_logins(&search);
	for (size_t i = 0; i < ARRAY_SIZE(nowhere); i++)
		add_peer(&search, (struct peer){ PEER_GATEWAY, route_to(&nowhere[i]).gateway });
	each_record("/etc/resolv.conf", '\n', "nameserver", take_resolver, &search);
	/* The servers behind systemd-resolved's stub. */
	each_record("/run/systemd/resolve/resolv.conf", '\n', "nameserver", take_resolver, &search);
	return search.count;
}

/* A device without an address of its own, or with a master, may lie beneath the peer's. */
static bool may_carry(const char *device, const void *context)
{
	const struct peer *peer = context;

	return !*peer->device || !strcmp(peer->device, device) || !device_has_address(device) ||
	       link_named(device).has_master;
}

struct inheritance {
	const char *pattern;
	const struct peer *peer;
};

static bool inherits_and_may_carry(const char *device, const void *context)
{
	const struct inheritance *from = context;

	return device_rests_on(device, from->pattern) && may_carry(device, from->peer);
}

bool peer_uses_device(const struct peer *peer, const struct daisy_attachment *attachment)
{
	const struct daisy_coverage *coverage = &attachment->coverage;
	const struct daisy_policy policy = attachment_policy(attachment);

	/* Ingress sees the packets of PPPoE too, which nothing links to the device beneath. */
	if (daisy_hooks_device(&policy) && link_named(peer->device).is_stacked)
		return true;
	if (daisy_covers_stacked(&policy) &&
	    any_device_like("*", inherits_and_may_carry,
			    &(struct inheritance){ attachment->device, peer }))
		return true;
	/* These may have been renamed. */
	for (size_t i = 0; i < DAISY_COVERED_NAMES && *coverage->names[i]; i++)
		if (may_carry(coverage->names[i], peer))
			return true;
	return any_device_like(attachment->device, may_carry, peer);
}

/* SPDX-License-Identifier: GPL-2.0-only */
/* The hosts that this one must not be cut off from. Finding them sends no packet. */
#ifndef DAISY_HOST_PEERS_H
#define DAISY_HOST_PEERS_H

#include "libdaisy/client.h"
#include "packet/policy.h"

#define PEERS_MAX 256

struct address {
	u8 size; /* 4, 16, or 0 if it is unknown */
	u8 bytes[16];
};

enum peer_role {
	PEER_SSH_CLIENT, /* of any login */
	PEER_GATEWAY,
	PEER_RESOLVER,
};

struct peer {
	enum peer_role role;
	struct address remote;
	bool is_own; /* the login that runs this command */
	struct address local; /* the one of ours that it talks to */
	u8 protocol; /* IP's number; 0 for a gateway */
	int remote_port, local_port; /* or DAISY_UNKNOWN_PORT */
	char device[IF_NAMESIZE]; /* that leads to it; empty if there is no route */
};

size_t peers_find(struct peer peers[PEERS_MAX]);
bool is_logged_in(const struct address *address);

/* Read the address that is the first word of @text, without a zone such as %eth0. */
bool address_scan(const char *text, struct address *address);

/* With the MAC address that leads to it, as the kernel knows it now. */
struct daisy_host host_at(const struct address *address);
/* With one of the addresses that this neighbour has now, if any; IPv4's first. */
struct daisy_host host_with_mac(const u8 mac[DAISY_MAC_SIZE]);

/* Whether @peer has connections to this host, and none of them to one of @ports. */
bool peer_avoids_ports(const struct peer *peer, const struct daisy_ports *ports);

/* Might the packets of @peer pass through a device that @attachment names? When in doubt, yes. */
bool peer_uses_device(const struct peer *peer, const struct daisy_attachment *attachment);

#endif
